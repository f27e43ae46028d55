import type { Consumer, Progress } from '#event-sourcing/runtime';
import { Batcher } from '#platform';
import { HeldBack } from '../calls/limits';

/** A wait this short leaves next to no time for more to be stored unseen. */
const BRIEF_MS = 100;
const MOST_ROUNDS = 3;

/** What the hub has stored and one saga's flows can't see yet. */
export class Backlog {
  /** Those who ask during one wait share the next. */
  private readonly waits = new Batcher<void, number>({
    run: async (waiting) => {
      const clearedTo = await this.waitOut();
      return waiting.map(() => clearedTo);
    },
  });

  constructor(
    private readonly progress: Progress,
    /** In the order that a delivery passes them. Each stage appends what the next one reads. */
    private readonly stages: (readonly Consumer[])[],
    private readonly stopping: AbortSignal,
  ) {}

  /**
   * Resolves when all that is stored now has been translated, linked and routed. Gives the
   * `performance.now` up to which that holds.
   */
  clear(): Promise<number> {
    return this.waits.add();
  }

  /** A few rounds at most, since a busy hub always has more. */
  private async waitOut(): Promise<number> {
    for (let round = 1; ; round++) {
      const startedAt = performance.now();
      for (const stage of this.stages) await this.progress.catchUp(stage, this.stopping);
      if (this.stopping.aborted) throw new HeldBack('It was interrupted');
      if (round === MOST_ROUNDS || performance.now() - startedAt < BRIEF_MS) return startedAt;
    }
  }
}
