import { NeedsPerson, plus, type Puller } from '#sagas';
import { OrderPage, type Unread } from './order-page';
import type { Listing, OrderPolling, OrderPollSettings } from './order-polling';

interface Cursor extends Listing {
  /** What it finds happened while the flow was not on. */
  isBackfill: boolean;
  /** The orders created between these two times have been read, once this round is over. */
  covered: { from: string; to: string };
  /** Each round asks for these again, however old they become. */
  unread?: Unread[];
  /** This round has changed `unread`. */
  hasChanged?: boolean;
}

/** Failures that are not shown to be an order's own need attention after this many rounds. */
const PATIENT_ROUNDS = 3;

export const orderPuller = (polling: OrderPolling): Puller<Cursor, OrderPollSettings> => ({
  begin(last, { now, startedAt, wasOff, settings: { backfill, lookback } }) {
    const earliest = plus(startedAt, -Math.max(backfill, lookback));
    if (!last) {
      const all = { from: earliest, to: now };
      return { ...all, isBackfill: true, covered: all };
    }
    const { covered } = last;
    const unread = untried(last);
    if (earliest < covered.from) {
      const older = { from: earliest, to: covered.from };
      return { ...older, isBackfill: true, covered: { ...covered, from: earliest }, unread };
    }
    // From the last round that is in the log, so that an outage of any length leaves no gap.
    const from = plus(covered.to, -lookback);
    return { from, to: now, isBackfill: wasOff, covered: { ...covered, to: now }, unread };
  },

  async pull(tools, cursor) {
    const page = new OrderPage(tools, polling, cursor, cursor.unread ?? []);
    const { isDone, next } = await page.take();
    if (next !== undefined && next === cursor.page)
      throw new NeedsPerson('The provider gives the same page again');
    const hasChanged = cursor.hasChanged === true || page.hasChanged;
    return {
      cursor: { ...cursor, page: isDone ? next : cursor.page, unread: page.unread, hasChanged },
      isOver: isDone && next === undefined,
    };
  },

  rewind: (cursor) => ({ ...cursor, page: undefined, unread: untried(cursor) }),

  mustRecord: ({ isBackfill, hasChanged = false }) => isBackfill || hasChanged,

  shortfall({ unread = [] }) {
    const lasting = unread.find(({ isParked, rounds }) => !isParked && rounds >= PATIENT_ROUNDS);
    const shown = lasting ?? unread[0];
    if (!shown) return undefined;
    const others = unread.length > 1 ? ` and ${unread.length - 1} more` : '';
    const reason = `Order ${shown.id}${others} could not be read: ${shown.error}`;
    return { reason, needsAttention: lasting !== undefined };
  },
});

function untried({ unread }: Cursor): Unread[] | undefined {
  return unread?.map((each) => ({ ...each, wasTried: false }));
}
