// What all flows share: how a definition's plan and the task in hand become the flow's state.
import { type AnyContext, type Flow, hasEnded, type TaskState } from './flow';
import { attention, cancelled, type Plan, plus } from './plan';
import { reviewRequests } from './requests';
import type { Saga } from './saga';

/** Keeps a plan whose time has passed from spinning. */
const LEAST_WAIT_MS = 1000;
const MOST_SET_ASIDE = 5;

/** Whether the plan, as things stand, still asks for the task in hand. */
export function wantsTask(definition: Saga, flow: Flow, context: AnyContext): boolean {
  return flow.task !== null && isPlanned(flow.task, planOf(definition, flow, context).plan);
}

/** `newId` is used if a task begins. */
export function replan(definition: Saga, before: Flow, context: AnyContext, newId: string): Flow {
  if (before.isClosed) return before;
  const { flow: observed, plan } = planOf(definition, before, context);
  const flow = withTaskFor(plan, observed, newId, context.now);
  // A dunning flow that has ended opens again for new work, which nobody has rehearsed.
  const rehearsed = plan.state === 'done' ? [] : flow.rehearsed;
  return { ...flow, rehearsed, ...outlookOf(plan, flow.task, context) };
}

function planOf(definition: Saga, before: Flow, context: AnyContext): { flow: Flow; plan: Plan } {
  if (context.correction && !context.view) {
    const { state, reason } = before;
    const withdrawn = cancelled('All reports of its subject have been withdrawn');
    return { flow: before, plan: state === 'done' ? { state, reason } : withdrawn };
  }
  const reviewed = reviewRequests(definition, before, context);
  const memory = definition.observe?.(reviewed.memory, context) ?? reviewed.memory;
  const flow = { ...reviewed, memory };
  const plan = unlessOwedToCorrection(
    definition.plan(memory, context),
    definition,
    reviewed,
    context,
  );
  if (flow.voidedRequest === null) return { flow, plan };
  const reasons = hasEnded(plan) ? [flow.voidedRequest, plan.reason] : [flow.voidedRequest];
  return { flow, plan: attention(reasons.join(' – ')) };
}

/** An irreversible task goes ahead only if the flow would want it without the corrections too. */
function unlessOwedToCorrection(plan: Plan, definition: Saga, flow: Flow, now: AnyContext): Plan {
  const { task } = plan;
  const { correction } = now;
  if (!task || !correction || !definition.irreversible?.includes(task.name)) return plan;
  if (correction.at === flow.correctionsAcceptedTo) return plan;
  const context = { ...now, ...correction.without };
  const without = definition.plan(
    definition.observe?.(flow.memory, context) ?? flow.memory,
    context,
  );
  if (isPlanned(task, without)) return plan;
  const reason = `The ${task.name} is due only because of a correction. Retry to go ahead`;
  return attention(reason, without.until);
}

function withTaskFor(plan: Plan, flow: Flow, id: string, now: string): Flow {
  const { task: held } = flow;
  if (held && mustKeep(held, plan)) return flow;
  if (hasEnded(plan)) return { ...flow, task: null, setAside: [] };

  const stuck = held?.isStuck ? [...flow.setAside, held].slice(-MOST_SET_ASIDE) : flow.setAside;
  const setAside = stuck.filter((task) => !isPlanned(task, plan));
  if (!plan.task) return { ...flow, task: null, setAside };
  const fresh = {
    claim: null,
    failures: 0,
    unconfirmedAttempts: 0,
    lastError: null,
    isStuck: false,
  };
  const begun = { id, ...plan.task, reason: plan.reason, notBefore: now, ...fresh };
  return { ...flow, task: stuck.find((task) => isPlanned(task, plan)) ?? begun, setAside };
}

function mustKeep(task: TaskState, plan: Plan): boolean {
  // No other task begins while this one may be acting. That is what keeps two of them, such as a
  // capture and a void, from both taking effect.
  const isClaimed = task.claim !== null;
  const isInDoubt = task.unconfirmedAttempts > 0 && plan.state !== 'done' && !plan.endsDoubt;
  if (isClaimed || isInDoubt || isPlanned(task, plan)) return true;

  // A refusal stays in sight until the flow has something else to do, or ends.
  const wasRefused = task.isStuck && task.rehearsal === undefined;
  return wasRefused && !plan.task && !hasEnded(plan);
}

function outlookOf(
  plan: Plan,
  task: TaskState | null,
  { now, hasPassed, isDryRun }: AnyContext,
): Pick<Flow, 'state' | 'reason' | 'dueAt'> {
  const { until = null } = plan;
  const dueAt = until && hasPassed(until) ? plus(now, LEAST_WAIT_MS) : until;
  if (!task) {
    // Its time has come, and only the backlog is still to be waited for.
    const isDue = plan.state === 'waiting' && dueAt !== null && dueAt <= now;
    return { state: isDue ? 'running' : plan.state, reason: plan.reason, dueAt };
  }

  if (task.rehearsal !== undefined) {
    const reason = `${task.reason} – a dry run would have sent ${task.rehearsal}`;
    return isDryRun
      ? { state: 'waiting', reason, dueAt }
      : { state: 'needs_attention', reason: `${reason}. Retry to send it`, dueAt };
  }
  const isHeldUp = task.isStuck && plan.state === 'needs_attention';
  const reason = [isHeldUp ? plan.reason : task.reason, task.lastError].filter(Boolean).join(' – ');
  if (task.isStuck) return { state: 'needs_attention', reason, dueAt };
  const state = task.isAlarming ? 'needs_attention' : 'running';
  return { state, reason, dueAt: task.claim?.until ?? task.notBefore };
}

function isPlanned({ name, input }: Pick<TaskState, 'name' | 'input'>, { task }: Plan): boolean {
  return task?.name === name && JSON.stringify(task.input) === JSON.stringify(input);
}
