// One page of a round of orders. An order that the provider can't give must hold up no other, so it
// is remembered in the cursor and asked for again in every round.
import type { FullView } from '#event-sourcing';
import { Field, ifReadable, PayloadError, setAsideDelivery } from '#inbox';
import { order, type OrderView } from '#order';
import { ApiSettings, type SourceSettings } from '#platform';
import { CallRefused, type Http, NeedsPerson, plus, type Tools, TryLater } from '#sagas';
import { type Line, type Listing, type OrderPolling, unlessGone } from './order-polling';
import { isNews, polledDelivery } from './polled-orders';

/** It is stored with the flow's steps, so it says nothing of the customer. */
export interface Unread {
  id: string;
  /** A backfill found it, so it starts no flow whenever it arrives. */
  isBackfill: boolean;
  error: string;
  /** How many rounds it has failed in, until it is parked. */
  rounds: number;
  /** The failure was shown to be this order's own, and a parked delivery says so. */
  isParked: boolean;
  /** In this round. */
  wasTried: boolean;
}

interface Read {
  listed: Field;
  details: object;
}

/** Keeps the cursor small. With more, the trouble is not that of single orders. */
const MOST_UNREAD = 100;
const ERROR_LENGTH = 200;
/** These are about the key or the rate of calls, whichever order was asked for. */
const GENERAL_STATUSES = [401, 429];

export class OrderPage {
  hasChanged = false;
  private readonly line: Line<SourceSettings>;
  private readonly readAt: string;
  private readonly records = new Map<string, Field>();

  constructor(
    private readonly tools: Tools,
    private readonly polling: OrderPolling,
    private readonly listing: Listing & { isBackfill: boolean },
    public unread: Unread[],
  ) {
    this.line = { http: tools.http, settings: tools.source.settings };
    this.readAt = tools.now();
  }

  /** Unless it `isDone`, the same page is to be taken again. */
  async take(): Promise<{ isDone: boolean; next?: string }> {
    const { tools, readAt, listing } = this;
    const { records, next } = await this.polling.list(this.line, listing);
    for (const listed of records) {
      const id = ifReadable(() => this.summaryOf(listed).externalId);
      if (id !== undefined) this.records.set(id, listed);
      // To be parked with its reason, so that it holds up no other.
      else
        await tools.deliver(
          polledDelivery({ readAt, known: undefined, listed }, listing.isBackfill),
        );
    }

    const unlisted = next === undefined ? this.unread.map(({ id }) => id) : [];
    const stopAt = plus(readAt, (this.line.settings.api ?? new ApiSettings()).timeout);
    const atStart = this.unread;
    for (const id of new Set([...this.records.keys(), ...unlisted])) {
      const before = this.unread.find((each) => each.id === id);
      if (before?.wasTried) continue;
      let hasArrived: boolean;
      try {
        hasArrived = await this.takeOrder(id, before);
      } catch (error) {
        // What has failed so far is recorded first, and the next attempt meets this error again.
        // Forgotten, those orders would use up the rate limit each time, or be lost once unlisted.
        if (this.unread !== atStart) return { isDone: false, next };
        throw error;
      }
      // One timeout after another would outlast the claim on the task.
      if (!hasArrived && tools.now() >= stopAt) return { isDone: false, next };
    }
    return { isDone: true, next };
  }

  private async takeOrder(id: string, before: Unread | undefined): Promise<boolean> {
    const isBackfill = this.listing.isBackfill || before?.isBackfill === true;
    const listed = this.records.get(id);
    // An order that the hub knows as it is listed costs no call and no event.
    if (!listed || isNews(this.summaryOf(listed).facts, await this.viewOf(id))) {
      let read = await this.read(id);
      // Failing before and after a call that works is what tells one order from an outage.
      const isOwn = read instanceof Error && !before?.isParked && (await this.othersWork(id));
      if (isOwn) read = await this.read(id);
      if (read instanceof Error) {
        await this.setAside(id, read, { before, isBackfill, isOwn });
        return false;
      }
      const known = await this.viewOf(id);
      const polled = read && { readAt: this.readAt, known, ...read };
      if (polled) await this.tools.deliver(polledDelivery(polled, isBackfill));
    }
    if (before) {
      this.unread = this.unread.filter((each) => each !== before);
      this.hasChanged = true;
    }
    return true;
  }

  /** Gives an error that may be the order's own, and throws any other. Nothing if it is deleted. */
  private async read(id: string): Promise<Read | Error | undefined> {
    const { polling } = this;
    const { settings } = this.line;
    let status = 0;
    const line = { settings, http: noting(this.line.http, (latest) => (status = latest)) };
    try {
      const listed = this.records.get(id) ?? (await polling.find(line, id).catch(unlessGone));
      if (!listed) return undefined;
      const details = await polling.details(line, listed);
      // Stored unreadable, it would make the readable record a duplicate.
      polling.read(listed, new Field(details, settings, 'details'));
      return { listed, details };
    } catch (error) {
      const isPause = error instanceof TryLater && error.afterMs > 0;
      const kinds = [TryLater, CallRefused, PayloadError, NeedsPerson];
      const isOfProvider = kinds.some((kind) => error instanceof kind);
      if (!isOfProvider || isPause || GENERAL_STATUSES.includes(status)) throw error;
      return error as Error;
    }
  }

  /** Throws if the list fails too, so that an outage is waited out with the cursor where it is. */
  private async othersWork(id: string): Promise<boolean> {
    const others = [...this.records.keys()].filter((each) => each !== id);
    const sound = others.filter((each) => !this.unread.some((unread) => unread.id === each));
    // Not the same one in every round, as it may be broken too.
    const control = sound[Date.parse(this.readAt) % sound.length];
    if (control !== undefined && !((await this.read(control)) instanceof Error)) return true;
    await this.polling.list(this.line, this.listing);
    return others.length === 0 && this.unread.every((each) => each.id === id || each.isParked);
  }

  private async setAside(
    id: string,
    error: Error,
    how: { before: Unread | undefined; isBackfill: boolean; isOwn: boolean },
  ): Promise<void> {
    const { before, isBackfill, isOwn } = how;
    if (!before && this.unread.length >= MOST_UNREAD)
      throw new TryLater(`Over ${MOST_UNREAD} orders could not be read: ${error.message}`);
    if (isOwn) {
      const reason = `Order ${id} could not be read, and each round asks again: ${error.message}`;
      // With the version, an order that arrives and later fails again is parked again.
      const subject = `${id}:${(await this.viewOf(id))?.version ?? 0}`;
      const listed = this.records.get(id)?.value;
      await this.tools.deliver(setAsideDelivery('order', subject, { reason, listed }));
    }
    const wasParked = before?.isParked === true;
    const entry: Unread = {
      id,
      isBackfill,
      error: error.message.slice(0, ERROR_LENGTH),
      rounds: (before?.rounds ?? 0) + (wasParked ? 0 : 1),
      isParked: wasParked || isOwn,
      wasTried: true,
    };
    this.unread = [...this.unread.filter((each) => each !== before), entry];
    this.hasChanged ||= !wasParked;
  }

  private summaryOf(listed: Field): ReturnType<OrderPolling['read']> {
    return this.polling.read(listed, new Field(undefined, this.line.settings));
  }

  private viewOf(externalId: string): Promise<FullView<OrderView> | undefined> {
    const source = this.tools.source.name;
    return this.tools.view<OrderView>({ kind: order.kind, source, externalId });
  }
}

/** Shows the status of each reply, which a `TryLater` doesn't carry. */
function noting(http: Http, note: (status: number) => void): Http {
  return {
    ...http,
    send: (request) =>
      http.send({
        ...request,
        refusal(reply) {
          note(reply.status);
          return request.refusal?.(reply);
        },
      }),
  };
}
