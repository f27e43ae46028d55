import { identityIn, type KeptReport, type StandingReport } from '#event-sourcing';
import type { Reading } from '#event-sourcing/runtime';
import { digest } from '../adapter/digest';
import type { DeliveryApplied } from '../delivery';
import { textOf } from './differences';

/** About 15 MB. */
const MOST_DIGESTS = 100_000;

/**
 * An aggregate's stream is read for one delivery, and shows what all the others said of it. This
 * keeps a digest of that for each, so the stream isn't read again for one that still says the same.
 * None goes stale: it covers the events' ids, and a corrected delivery names other events.
 */
export class SeenReports {
  private readonly digests = new Set<string>();

  /** Of one aggregate. */
  note(standing: StandingReport[]): void {
    const byDelivery = new Map<string, StandingReport[]>();
    for (const report of standing) {
      const identity = identityIn(report.key);
      if (!byDelivery.get(identity)?.push(report)) byDelivery.set(identity, [report]);
    }
    if (this.digests.size >= MOST_DIGESTS) this.digests.clear();
    for (const reports of byDelivery.values()) this.digests.add(digestOf(reports, reports));
  }

  /** True only if `reading` is what the delivery was applied as. False says nothing. */
  confirms({ ref, reports, uniqueWithin }: Reading, applied: DeliveryApplied['events']): boolean {
    // Whether such a reading is refused depends on the aggregate's other reports.
    if (uniqueWithin) return false;
    const events = applied.filter(
      ({ kind, externalId }) => kind === ref.kind && externalId === ref.externalId,
    );
    return this.digests.delete(digestOf(reports, events));
  }
}

function digestOf(reports: KeptReport[], events: { eventId: string }[]): string {
  return digest([...events.map(({ eventId }) => eventId), ...reports.map(textOf)].join());
}
