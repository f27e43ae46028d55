import { type Field, ifReadable, PayloadError, setAsideDelivery } from '#inbox';
import { NeedsPerson, plus, type Pulled, type Puller, type Tools } from '#sagas';
import { SalesboothApi } from './salesbooth.api';
import { type ListedEvent, listedEvent } from './salesbooth.sequence';
import { type SalesboothSettings, SequenceSettings } from './salesbooth.settings';

interface Cursor {
  /** Where the list is read from, until an event gives a sequence number. */
  from: string;
  after?: number;
  /** Events from before this time may have been delivered, but not to us. */
  backfillTo: string;
  /** The first and the last of the events that are to be sent again. */
  missed?: [first: number, last: number];
}

interface Entry {
  sequence: number;
  /** None if the rest of the entry can't be read. */
  event: ListedEvent | undefined;
  /** The entry before it has no sequence number that can be read. */
  isAfterGap: boolean;
}

/** How long Salesbooth is left to deliver an event by itself. */
const PENDING_MS = 15 * 60_000;

/** Salesbooth's sequence of events. */
export const eventPuller: Puller<Cursor, SequenceSettings> = {
  begin(last, { startedAt, settings }) {
    const from = plus(startedAt, -settings.backfill);
    if (!last) return { from, backfillTo: startedAt };
    return from < last.from ? { from, backfillTo: last.from } : last;
  },

  pull(tools: Tools<SequenceSettings>, cursor) {
    const api = new SalesboothApi(tools.http, tools.source.settings as SalesboothSettings);
    return cursor.missed ? replay(tools, api, cursor, cursor.missed) : list(tools, api, cursor);
  },

  mustRecord: ({ missed }) => missed !== undefined,
};

async function list(
  tools: Tools<SequenceSettings>,
  api: SalesboothApi,
  before: Cursor,
): Promise<Pulled<Cursor>> {
  const { entries, hasMore } = await api.events(before);
  const listed: Entry[] = [];
  let isAfterGap = false;
  for (const entry of entries) {
    const event = await readOrSetAside(tools, entry);
    const sequence = event?.sequence ?? ifReadable(() => entry.get('sequence').number());
    if (typeof sequence === 'number') listed.push({ sequence, event, isAfterGap });
    isAfterGap = typeof sequence !== 'number';
  }
  if (hasMore && listed.length === 0 && entries.length > 0)
    throw new NeedsPerson("Each event's sequence is missing from a whole page of the list");

  const canReplay = tools.settings.webhookId !== undefined;
  const cursor = { ...before };
  const miss = (first: number, last: number): void => {
    if (canReplay && first <= last) cursor.missed = [cursor.missed?.[0] ?? first, last];
  };
  let goesOn = hasMore;
  for (const { sequence, event, isAfterGap } of listed.sort((a, b) => a.sequence - b.sequence)) {
    const isPending =
      event?.status === 'pending' && plus(event.createdAt || before.from, PENDING_MS) > tools.now();
    if (isPending && !event.webhook) {
      goesOn = false;
      break;
    }
    // An entry that can't be read may be one that we missed, and its webhook may well be readable.
    if (isAfterGap) miss(Math.max(1, (cursor.after ?? sequence - 2) + 1), sequence - 1);
    if (!event) miss(sequence, sequence);
    else if (event.webhook) await tools.deliver(event.webhook);
    else if (event.status !== 'delivered' || event.createdAt < cursor.backfillTo) {
      if (canReplay) miss(sequence, sequence);
      else await tools.deliver(event.notice);
    }
    cursor.after = Math.max(sequence, cursor.after ?? sequence);
  }
  return { cursor, isOver: !cursor.missed && !(goesOn && cursor.after !== before.after) };
}

async function readOrSetAside(tools: Tools, entry: Field): Promise<ListedEvent | undefined> {
  try {
    return listedEvent(tools.source, entry);
  } catch (error) {
    if (!(error instanceof PayloadError)) throw error;
    const id = ifReadable(() => entry.get('id', 'event_id', 'sequence').id());
    const reason = `A listed event can't be read: ${error.message}`;
    const content = { reason, listed: entry.value };
    await tools.deliver(setAsideDelivery('event', id ?? entry.digest(), content));
    return undefined;
  }
}

/** The events come as webhooks, so those that we have already are duplicates. */
async function replay(
  tools: Tools<SequenceSettings>,
  api: SalesboothApi,
  cursor: Cursor,
  [first, last]: [number, number],
): Promise<Pulled<Cursor>> {
  const webhookId = tools.settings.webhookId;
  const reached = webhookId === undefined ? Infinity : await api.replay(webhookId, first - 1);
  const missed: Cursor['missed'] = reached < last ? [reached + 1, last] : undefined;
  return { cursor: { ...cursor, missed }, isOver: false };
}
