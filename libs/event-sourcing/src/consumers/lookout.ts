import type { EventFilter, EventStore } from '#event-store';
import { pause } from '#platform';
import type { Sieve } from './consumer';
import type { Checkpoint } from './consumers.schema';
import { Doorbell } from './doorbell';
import type { Leases } from './leases';
import type { Pace } from './pace';

const PAGE_EVENTS = 1000;
const LINGER_MS = 40;

/** A consumer that has read all there is, and sleeps. */
export interface Sleeper {
  name: string;
  filter: EventFilter;
  concerns: Sieve;
  /** The lookout moves it, here and in the table. */
  checkpoint: Checkpoint;
  wake(): void;
}

/**
 * Reads the log once for all the sleepers on this instance. It wakes those that a page concerns, and
 * moves the others' checkpoints past it in one statement, so they say no less than if each had read.
 */
export class Lookout {
  private readonly sleepers = new Set<Sleeper>();
  private readonly bell = new Doorbell();
  private isBehind = false;

  constructor(
    private readonly store: EventStore,
    private readonly leases: Leases,
    private readonly pace: Pace,
  ) {}

  get isResting(): boolean {
    return this.bell.isQuiet;
  }

  add(sleeper: Sleeper): void {
    this.sleepers.add(sleeper);
    this.wake();
  }

  remove(sleeper: Sleeper): void {
    this.sleepers.delete(sleeper);
  }

  wake(): void {
    this.bell.ring();
  }

  async run(signal: AbortSignal): Promise<void> {
    signal.addEventListener('abort', () => this.wake());
    while (!signal.aborted) {
      if (this.sleepers.size > 0) await this.pace.giveWay(signal);
      this.bell.reset();
      this.isBehind = false;
      const groups = new Map<string, Sleeper[]>();
      for (const sleeper of this.sleepers) {
        // One filter for those that choose by type and those that don't would let everything through.
        const key = `${sleeper.checkpoint.position} ${sleeper.filter.types !== undefined}`;
        if (!groups.get(key)?.push(sleeper)) groups.set(key, [sleeper]);
      }
      // After an error each reads for itself, and so shows it or gets past it.
      for (const group of groups.values())
        await this.look(group).catch(() => group.forEach((each) => this.rouse(each)));
      if (groups.size > 0) await pause(this.isBehind ? 0 : LINGER_MS, signal);
      if (!signal.aborted) await this.bell.wait();
    }
  }

  private async look(group: Sleeper[]): Promise<void> {
    const from = group[0]?.checkpoint.position ?? null;
    const { events, position, atEnd } = await this.store.readAll(from, PAGE_EVENTS, cover(group), {
      isFollowing: true,
    });
    if (position === from) return;
    this.isBehind ||= !atEnd;
    if (!atEnd) this.wake();
    const verdicts = await Promise.all(group.map(({ concerns }) => concerns(events)));
    for (const [at, sleeper] of group.entries()) if (verdicts[at]) this.rouse(sleeper);

    const idle = group.filter((sleeper) => this.sleepers.has(sleeper));
    const names = idle.map(({ name }) => name);
    const moved = await this.leases.skip(names, from, position);
    for (const sleeper of idle) {
      if (moved.get(sleeper.name) !== sleeper.checkpoint.epoch) this.rouse(sleeper);
      else sleeper.checkpoint = { ...sleeper.checkpoint, position };
    }
  }

  private rouse(sleeper: Sleeper): void {
    if (this.sleepers.delete(sleeper)) sleeper.wake();
  }
}

/** The whole of each category of streams that any of them reads, which keeps the query short. */
function cover(group: Sleeper[]): EventFilter {
  const filters = group.map(({ filter }) => filter);
  const union = (lists: (readonly string[] | undefined)[]): string[] | undefined =>
    lists.includes(undefined) ? undefined : [...new Set(lists.flat() as string[])];
  const categoryOf = (prefix: string): string => prefix.slice(0, prefix.indexOf('-') + 1);
  return {
    types: union(filters.map(({ types }) => types)),
    streamPrefixes: union(filters.map(({ streamPrefixes }) => streamPrefixes?.map(categoryOf))),
  };
}
