// Stored identities are made with these two functions. Changing either would let duplicates in again.
import { hash } from 'node:crypto';
import { LongNumber } from './json';

/** 128 bits of SHA-256, in hex. */
export function digest(content: Buffer | string): string {
  return hash('sha256', content).slice(0, 32);
}

/** JSON that doesn't depend on spacing, escapes or the order of keys. */
export function canonical(value: unknown): string {
  if (value instanceof LongNumber) return value.digits;
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  const members = Object.entries(value).map(
    ([key, member]) => `${JSON.stringify(key)}:${canonical(member)}`,
  );
  return `{${members.sort().join()}}`;
}
