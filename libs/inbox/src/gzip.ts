import { gunzipSync } from 'node:zlib';
import { codeOf } from '#platform';
import type { Delivery } from './adapter/provider';
import { bytesOf, type DeliveryReceived } from './delivery';

export const MAX_BODY_BYTES = 4 * 1024 * 1024;

/** Recognised by its first bytes, since senders forget the header and proxies leave it on. */
export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Synchronous, so that only one body at a time can swell. The limit keeps it brief. */
export function unpack(bytes: Buffer): Buffer | 'too large' | 'damaged' {
  if (!isGzip(bytes)) return bytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_BODY_BYTES });
  } catch (error) {
    return codeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? 'too large' : 'damaged';
  }
}

/** A stored delivery as an adapter takes it. Nothing if its body is gone or can't be unpacked. */
export function unpacked(received: DeliveryReceived): Delivery | undefined {
  const body = unpack(bytesOf(received));
  return received.isRemoved || typeof body === 'string' ? undefined : { ...received, body };
}
