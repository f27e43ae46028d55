import { hash } from 'node:crypto';

/** 64 bits of the SHA-256 of a value's JSON, in hex. These are stored, so it must never change. */
export function shortDigest(value: unknown): string {
  return hash('sha256', JSON.stringify(value)).slice(0, 16);
}
