import { Injectable } from '@nestjs/common';
import { Leases } from '#event-sourcing/runtime';
import { EventStore, type Position } from '#event-store';
import { DELIVERY_RECEIVED, type DeliveryReceived } from '#inbox';
import { deliveriesProjection } from '#inbox/runtime';
import { within } from '#platform';
import type { Tally } from '#projections';

const PAGE_EVENTS = 1000;
/** For one look. The next one counts on from there. */
const MOST_PAGES = 10;
const LOOK_MS = 2000;

interface Counted {
  checkpoint: Position | null;
  upTo: Position | null;
  bySource: Map<string, Tally>;
}

/**
 * The counts of deliveries are a projection, and stop when it does: just when the backlog matters.
 * So while it stands still, the deliveries that it has not read are counted from the log.
 */
@Injectable()
export class Backlog {
  private counted: Counted | undefined;
  private looking: Promise<Tally[]> | undefined;

  constructor(
    private readonly store: EventStore,
    private readonly leases: Leases,
  ) {}

  /** `tallies` must have been read first, or a delivery could be counted twice. */
  async addedTo(tallies: Tally[]): Promise<Tally[]> {
    this.looking ??= this.unread().finally(() => (this.looking = undefined));
    // The figures are still worth giving while the log is down.
    const unread = await within(LOOK_MS, 'Counting', this.looking).catch((): Tally[] => []);
    const sums = new Map<string, Tally>();
    for (const tally of [...tallies, ...unread])
      add(sums, `${tally.source} ${tally.status}`, tally);
    return [...sums.values()];
  }

  private async unread(): Promise<Tally[]> {
    const checkpoints = await this.leases.checkpoints();
    const own = checkpoints.find(({ consumer }) => consumer === deliveriesProjection.name);
    const checkpoint = own?.position ?? null;
    if (this.counted?.checkpoint !== checkpoint) {
      this.counted = { checkpoint, upTo: checkpoint, bySource: new Map() };
      if (own?.holder && !own.fault) return [];
    }
    const { counted } = this;
    for (let pages = 0; pages < MOST_PAGES; pages++) {
      const page = await this.store.readAll(counted.upTo, PAGE_EVENTS, {
        types: [DELIVERY_RECEIVED],
      });
      for (const { data, metadata } of page.events) {
        const { source } = data as DeliveryReceived;
        const latest = metadata.recordedAt;
        add(counted.bySource, source, { period: '', source, status: 'pending', count: 1, latest });
      }
      counted.upTo = page.position;
      if (page.atEnd) break;
    }
    return [...counted.bySource.values()];
  }
}

function add(sums: Map<string, Tally>, key: string, tally: Tally): void {
  const { count = 0, latest = '' } = sums.get(key) ?? {};
  sums.set(key, {
    ...tally,
    count: count + tally.count,
    latest: latest > tally.latest ? latest : tally.latest,
  });
}
