import { Injectable } from '@nestjs/common';
import { type EventFilter, EventStore, isAfter, type Position } from '#event-store';
import { pause } from '#platform';
import type { Consumer } from './consumer';
import { Leases } from './leases';

const LOOK_AHEAD_EVENTS = 100;
const LONGEST_PAUSE_MS = 100;

/** Waits for consumers, on whichever instance they run. It goes by positions, never by a clock. */
@Injectable()
export class Progress {
  constructor(
    private readonly store: EventStore,
    private readonly leases: Leases,
  ) {}

  /** Resolves when the consumers have handled all that is in the log now, or `signal` aborts. */
  async catchUp(consumers: readonly Consumer[], signal: AbortSignal): Promise<void> {
    const head = await this.store.head();
    let behind = consumers;
    for (let looks = 0; head !== null && behind.length > 0 && !signal.aborted; looks++) {
      if (looks > 0) await pause(Math.min(5 * looks, LONGEST_PAUSE_MS), signal);
      const checkpoints = await this.leases.checkpoints();
      const haveWork = await Promise.all(
        behind.map(({ name, filter }) => {
          const checkpoint = checkpoints.find(({ consumer }) => consumer === name);
          return this.hasWork(filter, checkpoint?.position ?? null, head);
        }),
      );
      behind = behind.filter((_consumer, at) => haveWork[at]);
    }
  }

  /** A consumer is in no hurry to pass events that aren't its own, so this looks ahead of it. */
  private async hasWork(
    filter: EventFilter,
    checkpoint: Position | null,
    head: Position,
  ): Promise<boolean> {
    const reaches = (position: Position | null): boolean =>
      position !== null && (position === head || isAfter(position, head));
    if (reaches(checkpoint)) return false;
    const page = await this.store.readAll(checkpoint, LOOK_AHEAD_EVENTS, filter);
    const [next] = page.events;
    return next ? !isAfter(next.position, head) : !reaches(page.position);
  }
}
