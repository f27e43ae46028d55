import { Injectable } from '@nestjs/common';
import { Chore, ConsumerHost, Leases, RENEWAL_MS, type Writes } from '#event-sourcing/runtime';
import { EventStore, newChain, newEvent, type StoredEvent } from '#event-store';
import { allOf, Config } from '#platform';
import { Database } from '#platform/runtime';
import type { Provider } from '../adapter/provider';
import {
  DELIVERY_PARKED,
  DELIVERY_RETRY_REQUESTED,
  DELIVERY_STREAMS,
  type DeliveryParked,
  type DeliveryRetryRequested,
} from '../delivery';
import { missingSourceIn, sourceKey } from './missing-source';
import { StrayRow } from './strays.schema';

const RETRIES_AT_ONCE = 200;

/**
 * Retries the deliveries that were parked for want of their source, once every worker has it. That
 * is how a source can be added by reloading or restarting instances in turn.
 */
@Injectable()
export class Strays {
  constructor(
    private readonly store: EventStore,
    private readonly database: Database,
    private readonly leases: Leases,
    config: Config<Provider>,
    host: ConsumerHost,
  ) {
    leases.sources = () =>
      [...config.sources.values()].map(({ name, provider }) => sourceKey(provider.name, name));
    const retrying = new Chore(
      async () => (await this.retrySome()) === RETRIES_AT_ONCE,
      RENEWAL_MS,
      'Stray deliveries could not be retried',
    );
    host.register({
      name: 'stray-deliveries',
      filter: { types: [DELIVERY_PARKED], streamPrefixes: [DELIVERY_STREAMS] },
      open: () => retrying.start(),
      handle: (events) => Promise.resolve(noteStrays(events)),
      close: () => retrying.stop(),
    });
  }

  private async retrySome(): Promise<number> {
    const sources = await this.leases.commonSources();
    const rows = await this.database.use((session) => {
      const [isKnown, known] = session.oneOf('source', sources);
      return session.query<StrayRow>(
        `SELECT stream, revision FROM stray_deliveries WHERE ${isKnown} LIMIT ${RETRIES_AT_ONCE}`,
        [known],
      );
    });
    await allOf(rows.map((row) => this.retry(row)));
    return rows.length;
  }

  private async retry({ stream, revision }: StrayRow): Promise<void> {
    const request: DeliveryRetryRequested = { by: '(hub)', idempotencyKey: null };
    const cause = newChain(stream.slice(DELIVERY_STREAMS.length));
    // This is refused if it has been retried or dismissed since.
    await this.store.tryAppend(stream, revision, [
      newEvent(DELIVERY_RETRY_REQUESTED, request, cause),
    ]);
    await this.database.use(({ manager }) => manager.delete(StrayRow, { stream, revision }));
  }
}

function noteStrays(events: StoredEvent[]): Writes {
  const rows = new Map<string, StrayRow>();
  for (const { stream, revision, data } of events) {
    const source = missingSourceIn((data as DeliveryParked).reason);
    if (source) rows.set(stream, { stream, source, revision });
  }
  return (session) => session.upsert(StrayRow, [...rows.values()]);
}
