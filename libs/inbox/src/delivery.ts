// A delivery's stream: it is received, gets an outcome, and gets another after each request.
import { isUtf8 } from 'node:buffer';
import { hash } from 'node:crypto';
import type { Delivery, Source } from './adapter/provider';

export const DELIVERY_RECEIVED = 'DeliveryReceived';
export const DELIVERY_APPLIED = 'DeliveryApplied';
export const DELIVERY_PASSED = 'DeliveryPassed';
/** A retry found it still untranslatable. Its payload was published the first time. */
export const DELIVERY_PASSED_AGAIN = 'DeliveryPassedAgain';
export const DELIVERY_PARKED = 'DeliveryParked';
export const DELIVERY_DISMISSED = 'DeliveryDismissed';
export const DELIVERY_RETRY_REQUESTED = 'DeliveryRetryRequested';
export const DELIVERY_RETRANSLATION_REQUESTED = 'DeliveryRetranslationRequested';
export const DELIVERY_DISMISSAL_REQUESTED = 'DeliveryDismissalRequested';
/** From here on it has no body. The events before it are then redacted. */
export const DELIVERY_BODY_REMOVED = 'DeliveryBodyRemoved';

/** What the translator answers with an outcome. */
export const DELIVERY_TRIGGERS = [
  DELIVERY_RECEIVED,
  DELIVERY_RETRY_REQUESTED,
  DELIVERY_RETRANSLATION_REQUESTED,
  DELIVERY_DISMISSAL_REQUESTED,
];

export const DELIVERY_STREAMS = 'delivery-';

export interface DeliveryReceived extends StoredBytes {
  source: string;
  provider: string;
  identity: string;
  eventType: string | null;
  headers: Record<string, string>;
  size: number;
  /** `body` is empty, because it has been redacted. */
  isRemoved?: true;
}

export interface DeliveryApplied {
  events: { kind: string; externalId: string; eventId: string; type: string }[];
}

export interface DeliveryPassed {
  source: string;
  provider: string;
  eventType: string;
  receivedAt: string;
  json: string;
  /** It was read otherwise at first, so it is no news to a flow. */
  isCorrection?: true;
  /** The provider asks for a person to be erased, and the source had opted in. */
  asksErasure?: true;
  /** `json` is `null`, because it has been redacted. */
  isRemoved?: true;
}

export interface DeliveryParked {
  reason: string;
}

export interface DeliveryRetryRequested {
  by: string;
  idempotencyKey: string | null;
}

export interface DeliveryDismissalRequested extends DeliveryRetryRequested {
  note: string | null;
}

export interface DeliveryRetranslationRequested {
  runId: string;
  /** Named beforehand, so that a correction which a crash leaves half made can be found again. */
  aggregates: { kind: string; externalId: string }[];
  /** What differs, without values. A run that resumes counts by it. */
  changes: string[];
}

export interface DeliveryBodyRemoved {
  by: 'erasure' | 'retention';
  /** A digest of what told it from another event with its identity, which duplicates are held against. */
  occurrence?: string;
}

/** Duplicates get the same id, and so the same stream. Changing this would let them in again. */
export function deliveryId(source: string, identity: string): string {
  return hash('sha256', `${source}:${identity}`).slice(0, 32);
}

export function isDeliveryId(text: string): boolean {
  return /^[0-9a-f]{32}$/.test(text);
}

export function deliveryStream(id: string): string {
  return DELIVERY_STREAMS + id;
}

interface StoredBytes {
  encoding: 'utf8' | 'base64';
  body: string;
}

/** Text is kept as text, which is smaller and can be read in the log. */
export function storedBytes(bytes: Buffer): StoredBytes {
  const encoding = isUtf8(bytes) && !bytes.includes(0) ? 'utf8' : 'base64';
  return { encoding, body: bytes.toString(encoding) };
}

export function bytesOf({ body, encoding }: StoredBytes): Buffer {
  return Buffer.from(body, encoding);
}

export function asReceived(source: Source, delivery: Delivery): DeliveryReceived {
  const { identity, eventType, headers, body } = delivery;
  return {
    source: source.name,
    provider: source.provider.name,
    identity,
    eventType,
    headers,
    size: body.length,
    ...storedBytes(body),
  };
}
