import type { Report } from '#event-sourcing';
import { lookup } from '#platform';
import type { SignedRequest } from './authentication';
import { digest } from './digest';
import { Field } from './field';
import { formAsJson } from './form';
import { decodeText, elementsOf, isSelfEvident, parseJson } from './json';
import { MAX_BATCH_EVENTS, withinLimits } from './limits';
import { ifReadable, PayloadError } from './payload-error';
import { POLLED_HEADER, SET_ASIDE } from './polled';
import type { Delivery, ErasureAsked, Intake, Message, Source } from './provider';

export type Meaning =
  | { reports: Report[] }
  /** No aggregate models it. `json` is the event's text, with every digit. */
  | { passed: { eventType: string; json: string } };

const PLAIN_IDENTITY = /^[\w.:-]{1,64}$/;
const CHARSET = /;\s*charset\s*=\s*"?([\w.:-]+)/i;
const EVENT_TYPE_LENGTH = 200;
const MAX_PING_BYTES = 1024;

/**
 * Never fails on what the body holds: an unreadable one is deduplicated by its bytes, and parked
 * later. A ping holds none.
 */
export function deliveriesIn(source: Source, { body, headers: all }: SignedRequest): Delivery[] {
  if (isPingBody(source, body)) return [];
  const { keptHeaders = [], batched, ping } = intakeOf(source);
  const headers: Record<string, string> = {};
  for (const name of keptHeaders) {
    const value = all[name];
    if (typeof value === 'string') headers[name] = value;
  }
  // Kept only where the body can't be read without it.
  const type = all['content-type'];
  if (typeof type === 'string' && CHARSET.test(type) && !isSelfEvident(body))
    headers['content-type'] = type;
  const kept = source.provider.redact?.(body) ?? body;
  const bodies = batched ? split(kept, charsetOf(source, headers)) : [kept];
  const deliveries = bodies
    .map((each) => deliveryOf(source, each, headers))
    .filter(({ eventType }) => eventType === null || !ping?.types?.includes(eventType));
  return deliveries.length > 1 ? withoutDuplicates(deliveries) : deliveries;
}

/** Such a request needs no signature, since nothing of it is kept. */
export function isPingBody(source: Source, body: Buffer): boolean {
  const form = intakeOf(source).ping?.body;
  return form !== undefined && body.length <= MAX_PING_BYTES && form.test(body.toString());
}

/** Throws a `PayloadError` that names the cause if the delivery can't be understood. */
export function meaningOf(source: Source, { identity, headers, body }: Delivery): Meaning {
  const { provider } = source;
  if (headers[POLLED_HEADER] === SET_ASIDE)
    throw new PayloadError((parseJson(decodeText(body)) as { reason: string }).reason);
  const { json, ...message } = open(source, body, headers);
  if (headers[POLLED_HEADER] && provider.polled)
    return { reports: withinLimits(provider.polled(message.payload)) };
  const eventType = provider.eventType(message);
  const translate = lookup(provider.events, eventType) ?? provider.unlisted;
  const reports = withinLimits(translate?.(message, identity) ?? []);
  return reports.length > 0 ? { reports } : { passed: { eventType, json } };
}

/** Nothing unless the source opts in. Like `meaningOf`, it throws if the request can't be read. */
export function erasureAskedBy(
  source: Source,
  { headers, body }: Pick<Delivery, 'headers' | 'body'>,
): ErasureAsked | undefined {
  if (!source.settings.erase || headers[POLLED_HEADER]) return undefined;
  const asked = source.provider.erasure?.(open(source, body, headers));
  return asked?.email || asked?.phone || asked?.aggregates.length ? asked : undefined;
}

/** A digest of what tells a stored delivery from another event with the same identity. */
export function occurrenceOf(
  source: Source,
  { body, headers }: Pick<Delivery, 'body' | 'headers'>,
): string {
  return digest(deliveryOf(source, body, headers).occurrence ?? '');
}

/** `delivery` under an identity of its own, unless it is the event whose `occurrenceOf` is `stored`. */
export function apartFrom(delivery: Delivery, stored: string): Delivery | undefined {
  if (stored === digest(delivery.occurrence ?? '')) return undefined;
  return { ...delivery, identity: identityApart(delivery) };
}

export function identityApart({ identity, occurrence }: Delivery): string {
  return digest(JSON.stringify([identity, occurrence]));
}

function intakeOf({ provider, settings }: Source): Intake {
  return provider.intake?.(settings) ?? provider;
}

/** The source's setting comes first, since it is there to put a sender right. */
function charsetOf({ settings }: Source, headers: Record<string, string>): string | undefined {
  return settings.charset ?? CHARSET.exec(headers['content-type'] ?? '')?.[1];
}

/** Whatever isn't a list of several keeps the request's exact bytes. */
function split(body: Buffer, charset?: string): Buffer[] {
  const elements = ifReadable(() => elementsOf(decodeText(body, charset))) ?? [];
  return elements.length > 1 && elements.length <= MAX_BATCH_EVENTS
    ? elements.map((element) => Buffer.from(element))
    : [body];
}

function withoutDuplicates(deliveries: Delivery[]): Delivery[] {
  const seen = new Set<string>();
  return deliveries.filter(({ identity }) => !seen.has(identity) && seen.add(identity));
}

function deliveryOf(source: Source, body: Buffer, headers: Record<string, string>): Delivery {
  const { provider } = source;
  const message = ifReadable(() => open(source, body, headers));
  if (!message) return { identity: digest(body), eventType: null, headers, body };

  const own = ifReadable(() => provider.identity(message)) ?? message.payload.digest();
  const eventType = ifReadable(() => provider.eventType(message).slice(0, EVENT_TYPE_LENGTH));
  const identity = PLAIN_IDENTITY.test(own) ? own : digest(JSON.stringify(own));
  const occurrence = ifReadable(() => provider.occurrence?.(message));
  const delivery = { identity, eventType: eventType ?? null, headers, body };
  return occurrence ? { ...delivery, occurrence } : delivery;
}

/** The event itself, out of its list of one or its envelope. */
function open(
  source: Source,
  body: Buffer,
  headers: Record<string, string>,
): Message & { json: string } {
  const { settings } = source;
  const intake = intakeOf(source);
  const text = decodeText(body, charsetOf(source, headers));
  const fields = intake.forms ? formAsJson(text) : undefined;
  let outer = fields ?? text;
  let value = parseJson(outer);
  if (intake.batched && Array.isArray(value) && value.length > MAX_BATCH_EVENTS)
    throw new PayloadError(
      `The body has ${value.length} events, over the limit of ${MAX_BATCH_EVENTS}`,
    );
  if (intake.batched && Array.isArray(value) && value.length < 2) {
    const [only] = elementsOf(outer) ?? [];
    if (only === undefined) throw new PayloadError('The body is an empty list');
    [outer, value] = [only, value[0] as unknown];
  }
  const whole = new Field(value, settings);
  const inner = intake.unwrap?.(whole);
  const payload = inner === undefined ? whole : new Field(parseJson(inner), settings);
  return { payload, headers, settings, form: fields ? body : undefined, json: inner ?? outer };
}
