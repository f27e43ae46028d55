import type { Consumer, Lease, Writes } from '#event-sourcing/runtime';
import { ForeignPosition, isAfter, type Position, type StoredEvent } from '#event-store';
import { type DestinationSettings, lookup } from '#platform';
import { Dispatcher, type Services } from './dispatcher';
import { Outbox } from './outbox';
import { entriesFor, PUSHED } from './selection';

/**
 * As a consumer it only queues, so no receiver can hold up its checkpoint. Whichever instance holds
 * its lease also runs its dispatcher.
 */
export class Destination implements Consumer {
  readonly name: string;
  readonly filter = PUSHED;
  readonly outbox: Outbox;
  private dispatcher: Dispatcher | undefined;
  private skipsBefore = '';

  constructor(
    name: string,
    private lastSettings: DestinationSettings,
    private readonly services: Services,
  ) {
    this.name = `destination-${name}`;
    this.outbox = new Outbox(name);
  }

  /** One that a reload has removed keeps its last settings until it has stopped. */
  get settings(): DestinationSettings {
    const now = lookup(this.services.config.destinations, this.outbox.name);
    return (this.lastSettings = now ?? this.lastSettings);
  }

  /** Fixes where a new destination starts. */
  async record(): Promise<void> {
    const head = await this.services.store.head();
    await this.services.database.use((session) => this.outbox.create(session, head));
  }

  async open(lease: Lease): Promise<void> {
    const { store, database } = this.services;
    await this.record();
    await store.readAll(await this.startsAfter(), 1, { types: [] }).catch((error: unknown) => {
      if (!(error instanceof ForeignPosition)) throw error;
      return database.use((session) => this.outbox.forgetPositions(session));
    });
    const { skipsBefore } = await database.use((session) => this.outbox.state(session));
    this.skipsBefore = skipsBefore ?? '';
    this.dispatcher ??= new Dispatcher(this.outbox, () => this.settings, this.services, lease);
  }

  async startsAfter(): Promise<Position | null> {
    return (await this.services.database.use((session) => this.outbox.state(session))).queuedTo;
  }

  async handle(events: StoredEvent[]): Promise<Writes> {
    const fresh = events.filter(({ metadata }) => metadata.recordedAt >= this.skipsBefore);
    const entries = await entriesFor(this.services.store, this.settings, fresh);
    const last = fresh.at(-1);
    return async (session) => {
      const { queuedTo } = await this.outbox.state(session);
      // A parked event that is retried lies behind the mark.
      if (last && (queuedTo === null || isAfter(last.position, queuedTo)))
        await this.outbox.markQueued(session, last);
      await this.outbox.add(session, entries);
      // Its next read waits for this transaction.
      if (entries.length > 0) this.wake();
    };
  }

  wake(): void {
    this.dispatcher?.wake();
  }

  async close(): Promise<void> {
    const { dispatcher } = this;
    this.dispatcher = undefined;
    await dispatcher?.stop();
  }
}
