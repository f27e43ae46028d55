// A request stands on what its caller could see.
import { acceptingCorrections, type AnyContext, type Flow, type TaskState } from './flow';
import type { FlowRequest, Saga } from './saga';

/** The flow with a request taken, or `Refused` is thrown. */
export function withRequest(
  definition: Saga,
  flow: Flow,
  { request, namesTask }: { request: FlowRequest; namesTask: boolean },
  context: AnyContext,
): Flow {
  const { name } = request;
  // News that the flow has yet to handle counts against the earlier requests first.
  const before = reviewRequests(definition, flow, context);
  const memory = definition.onRequest?.(before.memory, request, context) ?? before.memory;
  const objections = definition.requests?.objections(name, memory, context) ?? [];

  // Asking is a person's word that this task may be tried again, or made for real. It says nothing
  // of another: asking to fulfil a condition doesn't bring a refused release back.
  const isAskedFor = (task: string): boolean => task === name || !namesTask;
  const isFreed = (task: TaskState): boolean =>
    isAskedFor(task.name) && task.isStuck && task.unconfirmedAttempts === 0;
  const rehearsed = before.rehearsed.filter((task) => !isAskedFor(task));
  return {
    ...before,
    ...acceptingCorrections(flow, context),
    memory,
    knownObjections: { ...before.knownObjections, [name]: objections },
    voidedRequest: null,
    task: before.task && isFreed(before.task) ? null : before.task,
    setAside: before.setAside.filter((task) => !isFreed(task)),
    rehearsed: context.isDryRun && namesTask ? [...rehearsed, name] : rehearsed,
  };
}

/** Withdraws each standing request that has an objection which its caller couldn't see. */
export function reviewRequests({ requests }: Saga, flow: Flow, context: AnyContext): Flow {
  if (!requests) return flow;
  let { memory, voidedRequest } = flow;
  const knownObjections: Flow['knownObjections'] = {};
  for (const name of requests.standing(memory, context)) {
    const objections = requests.objections(name, memory, context);
    const news = objections.find((each) => !flow.knownObjections[name]?.includes(each));
    if (news === undefined) {
      // One that has gone away is forgotten, so it is news if it comes back.
      knownObjections[name] = objections;
    } else {
      memory = requests.withdraw(memory, name);
      voidedRequest = `The ${name} request no longer stands, because ${news}`;
    }
  }
  return { ...flow, memory, voidedRequest, knownObjections };
}
