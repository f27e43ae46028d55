import type { EncodedEvent } from '../encoded-event';
import type { EventMetadata, StoredEvent } from '../event-store';
import { positionOf } from '../position';

export const COLUMNS = 'position, stream, revision, id, type, metadata, data';

export type Row = [
  position: number,
  stream: string,
  revision: number,
  id: string,
  type: string,
  metadata: string,
  data: string,
];

export const INSERT_ONE =
  'INSERT INTO events (stream, revision, id, type, size, metadata, data) VALUES (?, ?, ?, ?, ?, ?, ?)';

/** The values for `INSERT_ONE`, on SQLite. */
export function toRow(stream: string, revision: number, event: EncodedEvent): unknown[] {
  const { id, type, size, metadata, data } = event;
  return [stream, revision, id, type, size, metadata, data];
}

export function fromRow([position, stream, revision, id, type, metadata, data]: Row): StoredEvent {
  return {
    id,
    type,
    data: JSON.parse(data),
    metadata: JSON.parse(metadata) as EventMetadata,
    stream,
    revision,
    position: positionOf(position, id),
  };
}
