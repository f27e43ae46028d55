import { order, type OrderView } from '#domain';
import {
  Field,
  ifReadable,
  isNews,
  type Listing,
  NeedsPerson,
  type OrderPolling,
  type OrderPollSettings,
  polledDelivery,
  pollingOf,
} from '#providers';
import { plus } from '../plan';
import type { Tools } from '../task';
import type { Puller } from './puller';

interface Cursor extends Listing {
  /** What it finds happened while the flow was not on. */
  isBackfill: boolean;
  /** The orders created between these two times have been read, once this round is over. */
  covered: { from: string; to: string };
}

export const orders: Puller<Cursor, OrderPollSettings> = {
  begin(last, { now, startedAt, wasOff, settings: { backfill, lookback } }) {
    const earliest = plus(startedAt, -Math.max(backfill, lookback));
    if (!last) {
      const all = { from: earliest, to: now };
      return { ...all, isBackfill: true, covered: all };
    }
    const { covered } = last;
    if (earliest < covered.from) {
      const older = { from: earliest, to: covered.from };
      return { ...older, isBackfill: true, covered: { ...covered, from: earliest } };
    }
    // From the last round that is in the log, so that an outage of any length leaves no gap.
    const from = plus(covered.to, -lookback);
    return { from, to: now, isBackfill: wasOff, covered: { ...covered, to: now } };
  },

  async pull(tools, cursor) {
    const { provider, settings } = tools.source;
    const polling = pollingOf(provider);
    if (!polling) throw new NeedsPerson(`${provider.name} has no orders to poll`);
    const readAt = tools.now();
    const { records, next } = await polling.list({ http: tools.http, settings }, cursor);
    for (const listed of records) await take(tools, polling, listed, readAt, cursor);
    if (next !== undefined && next === cursor.page)
      throw new NeedsPerson('The provider gives the same page again');
    return { cursor: { ...cursor, page: next }, isOver: next === undefined };
  },

  mustRecord: ({ isBackfill }) => isBackfill,
};

/** An order that the hub knows as it is listed costs no call and no event. */
async function take(
  tools: Tools,
  polling: OrderPolling,
  listed: Field,
  readAt: string,
  { isBackfill }: Cursor,
): Promise<void> {
  const { name: source, settings } = tools.source;
  const summary = ifReadable(() => polling.read(listed, new Field(undefined, settings)));
  if (!summary) {
    // To be parked with its reason, so that it holds up no other.
    await tools.deliver(polledDelivery({ readAt, known: undefined, listed }, isBackfill));
    return;
  }
  const ref = { kind: order.kind, source, externalId: summary.externalId };
  if (!isNews(summary.facts, await tools.view<OrderView>(ref))) return;
  const details = await polling.details({ http: tools.http, settings }, listed);
  const known = await tools.view<OrderView>(ref);
  await tools.deliver(polledDelivery({ readAt, known, listed, details }, isBackfill));
}
