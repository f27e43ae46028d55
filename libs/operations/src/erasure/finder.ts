import { Injectable } from '@nestjs/common';
import { factsIn, KINDS, personalTextsIn, type Ref } from '#event-sourcing';
import {
  AggregateRepository,
  Aggregates,
  eventsOf,
  Linker,
  Progress,
  refOf,
  streamOf,
} from '#event-sourcing/runtime';
import { EventStore } from '#event-store';
import { DELIVERY_APPLIED, DELIVERY_STREAMS, type DeliveryReceived } from '#inbox';
import { type DeliveryView, deliveryViewOf, Translator } from '#inbox/runtime';
import { Config, escapeRegExp, Refused, TransientError } from '#platform';
import { noSuchSource } from '#platform/runtime';
import { flowIn, flowStream } from '#sagas/runtime';
import { Actions } from '../actions';
import { Belongings } from './belongings';
import { customerIn, idsIn, isCustomerRecord, isIdOf, textIn } from './body-text';
import { type Contact, type Mentions, mentionsOf } from './contacts';
import type { ErasureRequested, FoundAggregate, Person } from './erasure';
import { eventsIn } from './scan';

const CATCH_UP_MS = 20_000;
const MOST_AGGREGATES = 2000;

export type Found = Omit<ErasureRequested, 'by'>;

/** What one search has found so far. */
interface Search {
  aggregates: Map<string, FoundAggregate>;
  deliveries: Set<string>;
  /** What the person's own orders and appointments say of them, beside what was asked for. */
  contacts: Contact[];
  /** The ids that sources know them by, from customer records with what was asked for. */
  customers: { source: string; id: string }[];
}

/**
 * Finds all that is about a person by reading the log, since views know only the newest email and
 * nothing of bodies. It runs within the request, so that the email is never stored.
 */
@Injectable()
export class Finder {
  constructor(
    private readonly config: Config,
    private readonly store: EventStore,
    private readonly kinds: Aggregates,
    private readonly repository: AggregateRepository,
    private readonly belongings: Belongings,
    private readonly actions: Actions,
    private readonly progress: Progress,
    private readonly translator: Translator,
    private readonly linker: Linker,
  ) {}

  async find({ email, phone, aggregates = [], deliveries = [] }: Person): Promise<Found> {
    await this.catchUp();
    const asked = mentionsOf([{ email, phone }]);
    const search = newSearch(deliveries, [{ email, phone }]);
    for (const ref of aggregates) await this.add(search, ref, 'request');
    if (email ?? phone) {
      await this.searchFacts(search, asked);
      await this.searchNotes(search, asked);
    }
    await this.noteContacts(search, asked);
    await this.followLinks(search);
    const searchedTo = await this.store.head();
    // What a body leads to has ids of its own, which other bodies may have.
    const leads = (): number => search.aggregates.size + search.customers.length;
    for (let known = -1; known < leads(); await this.followLinks(search)) {
      known = leads();
      await this.searchBodies(search, asked);
    }
    const mentions = mentionsOf(search.contacts);
    return {
      aggregates: [...search.aggregates.values()],
      deliveries: [...search.deliveries],
      actions: await this.actions.where(({ input }) => mentions(JSON.stringify(input))),
      searchedTo,
    };
  }

  /** These aggregates and all that is linked to them, with no search of the log. */
  async around(refs: Ref[]): Promise<Found> {
    const search = newSearch();
    for (const ref of refs) await this.add(search, ref, 'link');
    await this.followLinks(search);
    return { aggregates: [...search.aggregates.values()], deliveries: [], actions: [] };
  }

  private async catchUp(): Promise<void> {
    const patience = AbortSignal.timeout(CATCH_UP_MS);
    await this.progress.catchUp(this.translator.consumers, patience);
    await this.progress.catchUp(this.linker.consumers, patience);
    if (patience.aborted)
      throw new TransientError('Deliveries are waiting to be translated, and might be missed');
  }

  private async add(
    { aggregates }: Search,
    ref: Ref,
    foundBy: FoundAggregate['foundBy'],
  ): Promise<void> {
    if (aggregates.has(streamOf(ref))) return;
    if (aggregates.size === MOST_AGGREGATES)
      throw new Refused(
        'erasure_too_wide',
        `Over ${MOST_AGGREGATES} aggregates match, which is hardly one person. Name them instead.`,
      );
    const { kind, source, externalId } = ref;
    const { view, emptied } = await this.repository.load(ref);
    const provider = (view ?? emptied)?.provider ?? this.config.sources.get(source)?.provider.name;
    if (!provider && foundBy === 'request') throw noSuchSource(source);
    if (!provider) return;
    const isKnown = view !== undefined;
    aggregates.set(streamOf(ref), { kind, source, externalId, provider, foundBy, isKnown });
  }

  private async searchFacts(search: Search, asked: Mentions): Promise<void> {
    for await (const event of eventsIn(this.store, eventsOf(...KINDS))) {
      const ref = refOf(event) as Ref;
      const aggregate = this.kinds.ofKind(ref.kind);
      if (factsIn(event.data).some((facts) => personalTextsIn(aggregate, facts).some(asked)))
        await this.add(search, ref, 'contact');
    }
  }

  /** A flow's step keeps its note until the flow's subject is erased. */
  private async searchNotes(search: Search, asked: Mentions): Promise<void> {
    for await (const { data } of this.actions.all()) {
      const { action, target, input } = data;
      if (!action.startsWith('flows.') || !asked(JSON.stringify(input))) continue;
      const last = await this.store.readLast(flowStream(target.id ?? ''));
      const subject = last && flowIn(last).subject;
      if (subject) await this.add(search, subject, 'note');
    }
  }

  private async noteContacts(search: Search, asked: Mentions): Promise<void> {
    for (const found of search.aggregates.values()) {
      const { view } = await this.repository.load(found);
      const { customer } = (view ?? {}) as { customer?: Contact | null };
      // An order that only names the person in a note has another customer.
      if (customer && (found.foundBy === 'request' || asked(JSON.stringify(customer))))
        search.contacts.push(customer);
    }
  }

  /** A map's loop also visits what is added during it. */
  private async followLinks(search: Search): Promise<void> {
    for (const found of search.aggregates.values())
      for (const ref of await this.belongings.linkedTo(found)) await this.add(search, ref, 'link');
  }

  private async searchBodies(search: Search, asked: Mentions): Promise<void> {
    const refs = [...search.aggregates.values()];
    const mentionsContact = mentionsOf(search.contacts);
    const anyId = new RegExp(refs.map(({ externalId }) => escapeRegExp(externalId)).join('|'));
    const filter = { streamPrefixes: [DELIVERY_STREAMS], exceptTypes: [DELIVERY_APPLIED] };
    for await (const event of eventsIn(this.store, filter)) {
      const text = textIn(event);
      const { source, eventType } = event.data as Partial<DeliveryReceived>;
      const own =
        refs.length > 0 && anyId.test(text) ? refs.filter((ref) => ref.source === source) : [];
      const namesOne =
        own.length > 0 && idsIn(text, eventType).some((id) => own.some((ref) => isIdOf(ref, id)));
      if (source && isCustomerRecord(eventType) && asked(text))
        noteCustomer(search, source, customerIn(text, eventType));
      const isTheirs = search.customers.some(
        (each) =>
          each.source === source &&
          text.includes(each.id) &&
          customerIn(text, eventType) === each.id,
      );
      if (!namesOne && !isTheirs && !mentionsContact(text)) continue;

      const view = deliveryViewOf(await this.store.readStream(event.stream)) as DeliveryView;
      // An applied one belongs to its aggregates, which only what was asked for may add to.
      if (view.state === 'applied' && !isTheirs && !asked(text)) continue;
      search.deliveries.add(view.id);
      for (const ref of soleSubjectsOf(view)) await this.add(search, ref, 'body');
    }
  }
}

function newSearch(deliveries: string[] = [], contacts: Contact[] = []): Search {
  return { aggregates: new Map(), deliveries: new Set(deliveries), contacts, customers: [] };
}

function noteCustomer({ customers }: Search, source: string, id: string | undefined): void {
  if (id && !customers.some((each) => each.source === source && each.id === id))
    customers.push({ source, id });
}

/** A body with several of one kind, such as a route's orders, doesn't say which are the person's. */
function soleSubjectsOf({ source, events }: DeliveryView): Ref[] {
  const isSole = events.every(({ kind, externalId }) =>
    events.every((other) => other.kind !== kind || other.externalId === externalId),
  );
  return isSole ? events.map(({ kind, externalId }) => ({ kind, source, externalId })) : [];
}
