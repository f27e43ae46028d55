// What a delivery says, as text to search. It needs no adapter, so a body that none can read is searched too.
import { unescape } from 'node:querystring';
import { AGGREGATE_NAMES, type Ref } from '#event-sourcing';
import type { StoredEvent } from '#event-store';
import { decodeText, DELIVERY_RECEIVED, type DeliveryReceived, ifReadable, unpacked } from '#inbox';

interface NamedId {
  /** The member that holds it, such as `order_id`. */
  key: string;
  value: string;
}

const ID_MEMBERS =
  /"(\w{0,60}id|\w{1,20}"\s*:\s*\{\s*"id)"\s*:\s*(?:"([^"]{1,256})"|(\d{1,30})\b)/gi;
/** Under any name, as in `"payment_intent": "pi_3Mt..."`. */
const LONG_NAMES = /"(\w{1,60})"\s*:\s*"(?![\d+:.TZ-]+")([^"\s]{10,256})"/g;
/** JSON in an envelope, such as Pub/Sub's. */
const JSON_IN_BASE64 = /"((?:ey|ew|W3)[\w+/-]{14,}={0,2})"/g;
/** A shorter id may as well be a product's or a customer's. */
const DISTINCT_ID = /^(\d{9,}|(?!\d+$).{4,})$/;

/** Of any event in a delivery's stream: its body, its payload, its reason or its note. */
export function textIn({ type, data }: StoredEvent): string {
  if (type === DELIVERY_RECEIVED) return opened(unescaped(bodyText(data as DeliveryReceived)));
  const { json, reason, note } = data as Record<string, string | null | undefined>;
  return unescaped(json ?? reason ?? note ?? '');
}

export function idsIn(text: string, eventType?: string | null): NamedId[] {
  const ids = [ID_MEMBERS, LONG_NAMES].flatMap((members) =>
    [...text.matchAll(members)].map(([, key = '', quoted, digits]) => ({
      key,
      value: quoted ?? digits ?? '',
    })),
  );
  // Where a header says `orders/create`, the body is the order itself, and its first id the order's.
  const [, record] = /^([a-z]+?)s?[./]/i.exec(eventType ?? '') ?? [];
  if (record && ids[0]?.key === 'id' && !text.includes(eventType as string))
    ids[0].key = `${record}_id`;
  return ids;
}

/** Whether that member, in a body from the aggregate's own source, stands for it. */
export function isIdOf({ kind, externalId }: Ref, { key, value }: NamedId): boolean {
  if (value !== externalId) return false;
  return wordsOf(key) === `${AGGREGATE_NAMES[kind]}id` || DISTINCT_ID.test(value);
}

/** Of an event such as `customer.created`, whose body is the provider's record of one customer. */
export function isCustomerRecord(eventType: string | null | undefined): boolean {
  return /^customers?[._/](created?|updated?)$/i.test(eventType ?? '');
}

/** The provider's id for the customer that a body is about, if it is about just one. */
export function customerIn(text: string, eventType?: string | null): string | undefined {
  const keys = ['customerid', 'customer'];
  if (isCustomerRecord(eventType)) keys.push('dataid', 'objectid');
  const named = idsIn(text, eventType).filter(({ key }) => keys.includes(wordsOf(key)));
  const [id, ...others] = new Set(named.map(({ value }) => value));
  // Guests share the id 0.
  return others.length === 0 && id !== '0' ? id : undefined;
}

function wordsOf(key: string): string {
  return key.replace(/[^a-z]/gi, '').toLowerCase();
}

function bodyText(received: DeliveryReceived): string {
  if (received.encoding === 'utf8') return received.body;
  const { body = Buffer.alloc(0) } = unpacked(received) ?? {};
  return ifReadable(() => decodeText(body)) ?? body.toString('latin1');
}

function opened(text: string): string {
  const inner = [...text.matchAll(JSON_IN_BASE64)].map(([, base64 = '']) =>
    unescaped(Buffer.from(base64, 'base64').toString()),
  );
  return [text, ...inner].join('\n');
}

/** JSON's escapes, to any depth, and a form's, whose `+` may be a space. */
function unescaped(text: string): string {
  const decoded = text.replace(/\\+(u[0-9a-f]{4}|[nrt"/])/gi, (_escape, code: string) => {
    if (code.length > 1) return String.fromCharCode(parseInt(code.slice(1), 16));
    return '"/'.includes(code) ? code : '\n';
  });
  const isEncoded = /%[0-9a-f]{2}/i.test(decoded) || /^[\w.-]+=/.test(decoded);
  return isEncoded ? `${decoded}\n${unescape(decoded.replaceAll('+', ' '))}` : decoded;
}
