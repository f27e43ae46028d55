import { Injectable } from '@nestjs/common';
import { type Cause, EventStore, newEvent, NO_STREAM } from '#event-store';
import { keyText } from '#platform';
import type { Booking } from './booking';
import { Uses } from './uses';

interface ReferenceHeld {
  holder: string;
  until: string;
}

interface Free {
  stream: string;
  revision: number;
}

/**
 * Covers the gap between a booking's validation and its webhook. Each reference has a stream, so of
 * two bookings at one moment, on any instances, only one can append to it.
 */
@Injectable()
export class Holds {
  constructor(
    private readonly store: EventStore,
    private readonly uses: Uses,
  ) {}

  /** Gives the references that another booking holds. If there are none, this one now has them. */
  async take(source: string, booking: Booking, ms: number, cause: Cause): Promise<string[]> {
    // A new appointment has no id yet. The same user, dock and time is the same booking again.
    const { appointmentId, userId, dockId, start } = booking;
    const holder = appointmentId ?? JSON.stringify([userId, dockId, start]);
    // In one order for all, so that two bookings can't each win a part and both lose.
    const references = booking.added.toSorted();
    for (;;) {
      const found = await Promise.all(references.map((each) => this.ifFree(source, each, holder)));
      const free = found.filter((each) => each !== undefined);
      if (free.length < found.length) return references.filter((_each, at) => !found[at]);
      const hold: ReferenceHeld = { holder, until: new Date(Date.now() + ms).toISOString() };
      if (await this.claim(free, hold, cause)) return [];
    }
  }

  /** False at the first one that another booking has taken meanwhile. */
  private async claim(free: Free[], hold: ReferenceHeld, cause: Cause): Promise<boolean> {
    for (const { stream, revision } of free) {
      const event = newEvent('ReferenceHeld', hold, cause);
      if (!(await this.store.tryAppend(stream, revision, [event]))) return false;
    }
    return true;
  }

  private async ifFree(
    source: string,
    reference: string,
    holder: string,
  ): Promise<Free | undefined> {
    const stream = `referencehold-${source}:${keyText(reference)}`;
    const last = await this.store.readLast(stream);
    if (!last) return { stream, revision: NO_STREAM };
    const hold = last.data as ReferenceHeld;
    const isFree =
      hold.holder === holder ||
      Date.parse(hold.until) <= Date.now() ||
      (await this.uses.endedSince(source, reference, last.metadata.recordedAt));
    return isFree ? { stream, revision: last.revision } : undefined;
  }
}
