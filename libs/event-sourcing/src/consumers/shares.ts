import { isRun } from './runs/job';
import type { GivenUp } from './setbacks';

export interface Candidate {
  id: string;
  consumers: string[];
  givenUp: GivenUp;
}

/**
 * Deals the consumers out in turn, so every worker works out the same shares by itself. Each goes
 * only to a worker that has it, since configurations differ during a change, and to one that has
 * not given up on it. If all have, the one that did so longest ago tries again.
 */
export function shareOf(id: string, workers: Candidate[]): string[] {
  const all = [...new Set(workers.flatMap(({ consumers }) => consumers))].sort();
  // Runs are dealt last, so that their coming and going moves no other consumer.
  all.sort((a, b) => Number(isRun(a)) - Number(isRun(b)));
  return all.filter((consumer, turn) => {
    const able = workers.filter(({ consumers }) => consumers.includes(consumer));
    const gaveUpAt = ({ givenUp }: Candidate): number => givenUp[consumer] ?? 0;
    const earliest = Math.min(...able.map(gaveUpAt));
    const best = able.filter((worker) => gaveUpAt(worker) === earliest);
    return best[turn % best.length]?.id === id;
  });
}
