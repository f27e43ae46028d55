import type { Report } from '#domain';
import { lookup } from '#kernel';
import { digest } from './payload/digest';
import { Field } from './payload/field';
import { decodeText, parseJson } from './payload/json';
import { PayloadError } from './payload/payload-error';
import type { SignedRequest } from './proof/proof';
import type { Message, Source } from './provider';

/** What is stored of an authentic request. */
export interface Delivery {
  /** Short, and the same for every copy at any source of this provider. */
  identity: string;
  /** The provider's name for the event, if it could be read. */
  eventType: string | null;
  headers: Record<string, string>;
  /** Not gzipped. */
  body: Buffer;
}

export type Meaning =
  | { reports: Report[] }
  /** No aggregate models it. `json` is the payload's text, with every digit. */
  | { passed: { eventType: string; json: string } };

const PLAIN_IDENTITY = /^[\w.:-]{1,64}$/;
const EVENT_TYPE_LENGTH = 200;

/** Never fails on what the body holds: an unreadable one is known by its bytes, and parked later. */
export function deliveriesIn(source: Source, { body, headers: all }: SignedRequest): Delivery[] {
  const { provider } = source;
  const headers: Record<string, string> = {};
  for (const name of provider.keptHeaders ?? []) {
    const value = all[name];
    if (typeof value === 'string') headers[name] = value;
  }
  const message = ifReadable(() => messageOf(source, decodeText(body), headers));
  if (!message) return [{ identity: digest(body), eventType: null, headers, body }];

  const own = ifReadable(() => provider.identity(message)) ?? message.payload.digest();
  const eventType = ifReadable(() => provider.eventType(message).slice(0, EVENT_TYPE_LENGTH));
  const identity = PLAIN_IDENTITY.test(own) ? own : digest(JSON.stringify(own));
  return [{ identity, eventType: eventType ?? null, headers, body }];
}

/** Throws a `PayloadError` that names the cause if the delivery can't be understood. */
export function meaningOf(source: Source, { identity, headers, body }: Delivery): Meaning {
  const json = decodeText(body);
  const message = messageOf(source, json, headers);
  const eventType = source.provider.eventType(message);
  const reports = lookup(source.provider.events, eventType)?.(message, identity) ?? [];
  return reports.length > 0 ? { reports } : { passed: { eventType, json } };
}

function messageOf({ settings }: Source, json: string, headers: Record<string, string>): Message {
  return { payload: new Field(parseJson(json), settings), headers, settings };
}

function ifReadable<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof PayloadError) return undefined;
    throw error;
  }
}
