import { Injectable } from '@nestjs/common';
import type { Ref } from '#event-sourcing';
import {
  AggregateRepository,
  type Consumer,
  ConsumerHost,
  type Link,
  LINK_ADDED,
  type Writes,
} from '#event-sourcing/runtime';
import { EventStore, ForeignPosition, isAfter, type StoredEvent } from '#event-store';
import {
  DELIVERY_PARKED,
  DELIVERY_PASSED,
  DELIVERY_PASSED_AGAIN,
  type DeliveryPassed,
  type DeliveryReceived,
  erasureAskedBy,
  type Provider,
  unpacked,
} from '#inbox';
import { removalIn } from '#inbox/runtime';
import { Config } from '#platform';
import { Database } from '#platform/runtime';
import { Belongings } from './belongings';
import { idsIn, isIdOf, textIn } from './body-text';
import { ERASURE_REQUESTED, ERASURE_STREAMS, type ErasureRequested } from './erasure';
import { ErasureRow } from './erasure.schema';
import { ErasedSoFar } from './erased-so-far';
import { erasureId, Erasures } from './erasures';
import { Finder, type Found } from './finder';
import { eventsIn } from './scan';

const UNAPPLIED = [DELIVERY_PASSED, DELIVERY_PASSED_AGAIN, DELIVERY_PARKED];

/**
 * Sees that every recorded erasure has a run, and extends erasures to what comes after them: an
 * aggregate that is linked to an erased one, and an unapplied body that names one.
 */
@Injectable()
export class FollowUp {
  readonly consumer: Consumer = {
    name: 'erasures',
    filter: { types: [ERASURE_REQUESTED, LINK_ADDED, ...UNAPPLIED] },
    handle: (events) => this.handle(events),
  };

  constructor(
    private readonly config: Config<Provider>,
    private readonly store: EventStore,
    private readonly database: Database,
    private readonly repository: AggregateRepository,
    private readonly belongings: Belongings,
    private readonly finder: Finder,
    private readonly erasures: Erasures,
    host: ConsumerHost,
  ) {
    host.register(this.consumer);
  }

  private async handle(events: StoredEvent[]): Promise<Writes> {
    const erased = await ErasedSoFar.load(this.database);
    const rows: ErasureRow[] = [];
    for (const event of events) {
      if (event.type === ERASURE_REQUESTED) rows.push(await this.onRequest(event, erased));
      else if (event.type === LINK_ADDED) await this.onLink(event, erased);
      else if ((event.data as Partial<DeliveryPassed>).asksErasure) await this.onAsking(event);
      else await this.onUnapplied(event, erased);
    }
    return async (session) => {
      await session.upsert(ErasureRow, rows);
      await erased.write(session);
    };
  }

  private async onRequest(event: StoredEvent, erased: ErasedSoFar): Promise<ErasureRow> {
    const id = event.stream.slice(ERASURE_STREAMS.length);
    const request = event.data as ErasureRequested;
    erased.add(request.aggregates);
    if ((await this.store.readLast(event.stream))?.revision === event.revision) {
      await this.erasures.start(id, request);
      await this.lookBack(event, erased);
    }
    // A link may have been made between the search and this event.
    await this.extend(request.aggregates, event, erased);
    return { id, requestedAt: event.metadata.recordedAt };
  }

  /** At the bodies that came while the person was being searched for. */
  private async lookBack({ data, position }: StoredEvent, erased: ErasedSoFar): Promise<void> {
    const { searchedTo, deliveries } = data as ErasureRequested;
    if (searchedTo === undefined) return;
    try {
      for await (const outcome of eventsIn(this.store, { types: UNAPPLIED }, searchedTo)) {
        if (isAfter(outcome.position, position)) return;
        if (!deliveries.includes(outcome.metadata.correlationId))
          await this.onUnapplied(outcome, erased);
      }
    } catch (error) {
      // The request has been imported from another log.
      if (!(error instanceof ForeignPosition)) throw error;
    }
  }

  private async onLink(event: StoredEvent, erased: ErasedSoFar): Promise<void> {
    const { from } = event.data as Link;
    if (await erased.has(from)) await this.extend([from], event, erased);
  }

  private async extend(from: Ref[], event: StoredEvent, erased: ErasedSoFar): Promise<void> {
    const ends: Ref[] = [];
    for (const ref of from) {
      for (const end of await this.belongings.linkedTo(ref))
        if (!(await erased.has(end)) && !(await this.repository.load(end)).isErased) ends.push(end);
    }
    const found = await this.finder.around(ends);
    if (found.aggregates.length === 0) return;
    // After a crash, what stands may be less than has been found now.
    erased.add((await this.record(event, found)).aggregates);
  }

  private async onUnapplied(outcome: StoredEvent, erased: ErasedSoFar): Promise<void> {
    if (erased.isEmpty) return;
    const history = await this.store.readStream(outcome.stream);
    if (removalIn(history)) return;
    const [{ data, metadata }] = history as [StoredEvent<DeliveryReceived>];
    const ids = history.flatMap((event) => idsIn(textIn(event), data.eventType));
    const named = await erased.among(data.source, [...new Set(ids.map(({ value }) => value))]);
    if (!named.some((ref) => ids.some((id) => isIdOf(ref, id)))) return;
    // It takes a whole sweep, since its reason may be in views and in the samples of runs by now.
    await this.record(outcome, {
      aggregates: [],
      deliveries: [metadata.correlationId],
      actions: [],
    });
  }

  /** The provider has asked for a person to be erased. That delivery goes too. */
  private async onAsking(outcome: StoredEvent): Promise<void> {
    const [arrival] = await this.store.readStream(outcome.stream, 0, 1);
    const { data, metadata } = arrival as StoredEvent<DeliveryReceived>;
    const delivery = unpacked(data);
    if (!delivery || (await this.erasures.isRecorded(erasureId(outcome.id)))) return;
    const source = this.config.sources.get(data.source);
    const asked = source && erasureAskedBy(source, delivery);
    if (!asked) throw new Error(`It asks for an erasure, but ${data.source} has no erase: true`);
    const aggregates = asked.aggregates.map((each) => ({ ...each, source: data.source }));
    const person = { ...asked, aggregates, deliveries: [metadata.correlationId] };
    await this.record(outcome, await this.finder.find(person));
  }

  /** An event gives rise to one erasure at most, however often it is handled. */
  private record(cause: StoredEvent, found: Found): Promise<ErasureRequested> {
    return this.erasures.record(erasureId(cause.id), { by: null, ...found });
  }
}
