import { quote } from '#platform';
import type { NewEvent } from './event-store';

export interface EncodedEvent {
  id: string;
  type: string;
  metadata: string;
  data: string;
  /** The bytes of `data`. */
  size: number;
}

const UUID = /^(?![0-]+$)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const TYPE = /^[^$\0][^\0]{0,254}$/;

/**
 * Refuses what any one store would, so that it can't fail a commit shared with other appends. JSON
 * text escapes NUL and lone surrogates, which PostgreSQL's `text` and `jsonb` refuse.
 */
export function encode(event: NewEvent): EncodedEvent {
  const { id, type } = event;
  const refusal = (reason: string): Error =>
    new Error(`Event ${quote(id)} cannot be stored: ${reason}`);
  if (!UUID.test(id)) throw refusal('its id is not a lower-case UUID');
  if (!TYPE.test(type) || !type.isWellFormed()) throw refusal(`${quote(type)} is not a valid type`);
  const data = JSON.stringify(event.data) as string | undefined;
  const metadata = JSON.stringify(event.metadata) as string | undefined;
  if (data === undefined || metadata === undefined) throw refusal('it lacks data or metadata');
  return { id, type, metadata, data, size: Buffer.byteLength(data) };
}
