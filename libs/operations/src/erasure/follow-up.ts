import { Injectable } from '@nestjs/common';
import type { Ref } from '#event-sourcing';
import {
  AggregateRepository,
  ConsumerHost,
  type Link,
  LINK_ADDED,
  type Writes,
} from '#event-sourcing/runtime';
import { causedBy, EventStore, type StoredEvent } from '#event-store';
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
import { BodyRemover } from '#inbox/runtime';
import { Config, TransientError } from '#platform';
import { Database } from '#platform/runtime';
import { Belongings } from './belongings';
import { idsIn, isIdOf, textIn } from './body-text';
import { ERASURE_REQUESTED, ERASURE_STREAMS, type ErasureRequested } from './erasure';
import { ErasureRow } from './erasure.schema';
import { ErasedSoFar } from './erased-so-far';
import { erasureId, Erasures } from './erasures';
import { Finder } from './finder';

/**
 * Sees that every recorded erasure has a run, and extends erasures to what comes after them: an
 * aggregate that is linked to an erased one, and an unapplied body that names one.
 */
@Injectable()
export class FollowUp {
  constructor(
    private readonly config: Config<Provider>,
    private readonly store: EventStore,
    private readonly database: Database,
    private readonly repository: AggregateRepository,
    private readonly bodies: BodyRemover,
    private readonly belongings: Belongings,
    private readonly finder: Finder,
    private readonly erasures: Erasures,
    host: ConsumerHost,
  ) {
    const unapplied = [DELIVERY_PASSED, DELIVERY_PASSED_AGAIN, DELIVERY_PARKED];
    host.register({
      name: 'erasures',
      filter: { types: [ERASURE_REQUESTED, LINK_ADDED, ...unapplied] },
      handle: (events) => this.handle(events),
    });
  }

  private async handle(events: StoredEvent[]): Promise<Writes> {
    const erased = await ErasedSoFar.load(this.database);
    const rows: ErasureRow[] = [];
    for (const event of events) {
      if (event.type === ERASURE_REQUESTED) rows.push(await this.onRequest(event, erased));
      else if (event.type === LINK_ADDED) await this.onLink(event, erased);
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
    if ((await this.store.readLast(event.stream))?.revision === event.revision)
      await this.erasures.start(id, request);
    // A link may have been made between the search and this event.
    await this.extend(request.aggregates, event, erased);
    return { id, requestedAt: event.metadata.recordedAt };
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
    await this.erasures.record(erasureId(event.id), { by: null, ...found });
    erased.add(found.aggregates);
  }

  private async onUnapplied(outcome: StoredEvent, erased: ErasedSoFar): Promise<void> {
    const { asksErasure } = outcome.data as Partial<DeliveryPassed>;
    if (!asksErasure && erased.isEmpty) return;
    const history = await this.store.readStream(outcome.stream);
    const [arrival] = history as [StoredEvent<DeliveryReceived>];
    if (asksErasure) return this.onAsking(outcome, arrival);

    const ids = [arrival, outcome].flatMap((event) => idsIn(textIn(event)));
    const named = await erased.among(
      arrival.data.source,
      ids.map(({ value }) => value),
    );
    if (!named.some((ref) => ids.some((id) => isIdOf(ref, id)))) return;
    if (!(await this.bodies.remove(history, 'erasure', causedBy(outcome))))
      throw new TransientError('A delivery is being translated again');
  }

  /** The provider has asked for a person to be erased. That delivery goes too. */
  private async onAsking(
    outcome: StoredEvent,
    { data, metadata }: StoredEvent<DeliveryReceived>,
  ): Promise<void> {
    const id = erasureId(outcome.id);
    const delivery = unpacked(data);
    if (!delivery || (await this.erasures.isRecorded(id))) return;
    const source = this.config.sources.get(data.source);
    const asked = source && erasureAskedBy(source, delivery);
    if (!asked) throw new Error(`It asks for an erasure, but ${data.source} has no erase: true`);
    const aggregates = asked.aggregates.map((each) => ({ ...each, source: data.source }));
    const person = { ...asked, aggregates, deliveries: [metadata.correlationId] };
    await this.erasures.record(id, { by: null, ...(await this.finder.find(person)) });
  }
}
