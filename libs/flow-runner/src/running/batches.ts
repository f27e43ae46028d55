import type { Caller } from '#calls';
import type { BatchTask, Tools } from '#flows';
import type { SourceSettings } from '#providers';

type Batched = BatchTask<SourceSettings>;

export interface Member {
  input: unknown;
  caller: Caller;
  toolsFor(caller: Caller): Tools;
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
    const batch = this.open.get(task) ?? this.begin(task, member);
    const index = batch.members.push(member) - 1;
    if (batch.members.length === task.batch.size) batch.close();
    const result = (await batch.results)[index];
    if (result instanceof Error) throw result;
    return result;
  }

  private begin(task: Batched, first: Member): Batch {
    const members: Member[] = [];
    let start = (): void => undefined;
    const close = (): void => {
      clearTimeout(timer);
      this.open.delete(task);
      start();
    };
    const timer = setTimeout(close, task.batch.gatherMs);
    const tools = first.toolsFor({
      key: first.caller.key,
      beforeEffect: () => Promise.reject(new Error("A batch's requests must be repeatable")),
      attempted: (attempt) => members.forEach(({ caller }) => caller.attempted(attempt, false)),
    });
    const results = new Promise<void>((resolve) => (start = resolve)).then(async () => {
      const inputs = members.map(({ input }) => input);
      const all = await task.performAll(tools, inputs);
      if (all.length !== inputs.length)
        throw new Error('A batch must give a result for each input');
      return all;
    });
    const batch = { members, results, close };
    this.open.set(task, batch);
    return batch;
  }
}
