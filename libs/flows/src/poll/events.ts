import { listedEvent, SalesboothApi, type SalesboothSettings } from '#providers';
import { plus } from '../plan';
import type { Tools } from '../task';
import type { Pulled, Puller } from './puller';

interface Cursor {
  /** Where the list is read from, until an event gives a sequence number. */
  from: string;
  after?: number;
  /** Events from before this time may have been delivered, but not to us. */
  backfillTo: string;
  /** The first and the last of the events that are to be sent again. */
  missed?: [first: number, last: number];
}

/** How long Salesbooth is left to deliver an event by itself. */
const PENDING_MS = 15 * 60_000;

/** Salesbooth's sequence of events. */
export const events: Puller<Cursor> = {
  begin(last, { startedAt, settings }) {
    const from = plus(startedAt, -settings.backfill);
    if (!last) return { from, backfillTo: startedAt };
    return from < last.from ? { from, backfillTo: last.from } : last;
  },

  pull(tools: Tools<SalesboothSettings>, cursor) {
    const api = new SalesboothApi(tools.http, tools.source.settings);
    return cursor.missed ? replay(tools, api, cursor, cursor.missed) : list(tools, api, cursor);
  },

  mustRecord: ({ missed }) => missed !== undefined,
};

async function list(
  tools: Tools<SalesboothSettings>,
  api: SalesboothApi,
  before: Cursor,
): Promise<Pulled<Cursor>> {
  const { entries, hasMore } = await api.events(before);
  const listed = entries.map((entry) => listedEvent(tools.source, entry));
  const canReplay = tools.source.settings.flows.poll?.webhookId !== undefined;
  const cursor = { ...before };
  let goesOn = hasMore;
  for (const event of listed.sort((a, b) => a.sequence - b.sequence)) {
    const { sequence, status, createdAt, webhook } = event;
    if (webhook) await tools.deliver(webhook);
    else if (status === 'pending' && plus(createdAt || before.from, PENDING_MS) > tools.now()) {
      goesOn = false;
      break;
    } else if (status !== 'delivered' || createdAt < cursor.backfillTo) {
      if (canReplay) cursor.missed = [cursor.missed?.[0] ?? sequence, sequence];
      else await tools.deliver(event.notice);
    }
    cursor.after = Math.max(sequence, cursor.after ?? sequence);
  }
  return { cursor, isOver: !cursor.missed && !(goesOn && cursor.after !== before.after) };
}

/** The events come as webhooks, so those that we have already are copies. */
async function replay(
  tools: Tools<SalesboothSettings>,
  api: SalesboothApi,
  cursor: Cursor,
  [first, last]: [number, number],
): Promise<Pulled<Cursor>> {
  const webhookId = tools.source.settings.flows.poll?.webhookId;
  const reached = webhookId === undefined ? Infinity : await api.replay(webhookId, first - 1);
  const missed: Cursor['missed'] = reached < last ? [reached + 1, last] : undefined;
  return { cursor: { ...cursor, missed }, isOver: false };
}
