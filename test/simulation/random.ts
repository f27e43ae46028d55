import { createHash } from 'node:crypto';

/** Draws that depend only on the names given, so that one story's draws don't move another's. */
export class Random {
  private state: number;

  constructor(...names: (string | number)[]) {
    this.state = createHash('sha256').update(names.join()).digest().readUInt32BE();
  }

  below(limit: number): number {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.state / 2 ** 32) * limit);
  }

  chance(probability: number): boolean {
    return this.below(1e6) < probability * 1e6;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)]!;
  }
}
