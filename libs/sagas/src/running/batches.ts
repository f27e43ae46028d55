import type { CallingTask } from '../calls/provider-line';
import type { BatchTask, Tools } from '../model/task';

type Batched = BatchTask<unknown>;

export interface Member {
  input: unknown;
  caller: CallingTask;
  toolsFor(caller: CallingTask): Tools;
}

interface Batch {
  members: Member[];
  results: Promise<unknown[]>;
  close(): void;
}

/** Gathers the claimed tasks of several flows. Each flow records the calls that were made for it. */
export class Batches {
  private readonly open = new Map<Batched, Batch>();

  async perform(task: Batched, member: Member): Promise<unknown> {
    const batch = this.open.get(task) ?? this.begin(task);
    const index = batch.members.push(member) - 1;
    if (batch.members.length === task.batch.size) batch.close();
    const result = (await batch.results)[index];
    if (result instanceof Error) throw result;
    return result;
  }

  private begin(task: Batched): Batch {
    const members: Member[] = [];
    let start = (): void => undefined;
    const close = (): void => {
      clearTimeout(timer);
      this.open.delete(task);
      start();
    };
    const timer = setTimeout(close, task.batch.gatherMs);
    const results = new Promise<void>((resolve) => (start = resolve)).then(() =>
      performAll(task, members),
    );
    const batch = { members, results, close };
    this.open.set(task, batch);
    return batch;
  }
}

/** Gives a result or an error for each member. One that its plan no longer wants is left out. */
async function performAll(task: Batched, members: Member[]): Promise<unknown[]> {
  const checks = await Promise.allSettled(
    members.map(({ caller }) => caller.beforeEffect({ isRepeatable: true })),
  );
  const wanted = members.filter((_member, at) => checks[at]?.status === 'fulfilled');
  const tools = wanted[0]?.toolsFor({
    key: wanted[0].caller.key,
    traceparent: wanted[0].caller.traceparent,
    beforeEffect: ({ isRepeatable }) =>
      isRepeatable
        ? Promise.resolve(Infinity)
        : Promise.reject(new Error("A batch's requests must be repeatable")),
    attempted: (attempt) => wanted.forEach(({ caller }) => caller.attempted(attempt, false)),
  });
  const inputs = wanted.map(({ input }) => input);
  const results = tools ? await task.performAll(tools, inputs) : [];
  if (results.length !== inputs.length)
    throw new Error('A batch must give a result for each input');
  return checks.map((check): unknown =>
    check.status === 'rejected' ? check.reason : results.shift(),
  );
}
