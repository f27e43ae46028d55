// An event as a row. On SQLite, ids and the usual metadata are packed into bytes, a quarter of their
// text. They cross the driver as hex, since it makes a string much faster than a Buffer. Rows of
// release 0.1.0, and metadata of any other shape, are text. So is everything on PostgreSQL, where
// 0.1.0 may be reading.
import type { Dialect } from '#platform/runtime';
import type { EncodedEvent } from '../encoded-event';
import type { EventMetadata, StoredEvent } from '../event-store';
import { positionOf } from '../position';

export type Row = [
  position: number,
  stream: string,
  revision: number,
  id: string,
  type: string,
  metadata: string,
  data: string,
];

const USUAL_METADATA =
  /^\{"schemaVersion":1,"correlationId":"([0-9a-f]{32})","causationId":(?:null|"([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})"),"recordedAt":"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3})Z"\}$/;

export const INSERT_ONE = `INSERT INTO events (stream, revision, id, type, size, metadata, data)
  VALUES (?, ?, unhex(?, '-'), ?, ?, COALESCE(unhex(?, '-T:.'), ?), ?)`;

/** The values for `INSERT_ONE`, on SQLite. */
export function toRow(stream: string, revision: number, event: EncodedEvent): unknown[] {
  const { id, type, size, metadata, data } = event;
  const [isUsual, correlationId, causationId = '', time] = USUAL_METADATA.exec(metadata) ?? [];
  // The time has 17 digits, and a byte takes two.
  const [hex, text] = isUsual ? [`${time}0${correlationId}${causationId}`, null] : [null, metadata];
  return [stream, revision, id, type, size, hex, text, data];
}

/** Selects a `Row`. */
export function columnsIn(dialect: Dialect): string {
  const [id, metadata] = [textOf('id', dialect), textOf('metadata', dialect)];
  return `position, stream, revision, ${id} AS id, type, ${metadata} AS metadata, data`;
}

/** Selects a column that may be packed. An id may come without its dashes. */
export function textOf(column: 'id' | 'metadata', dialect: Dialect): string {
  if (dialect === 'postgres') return column;
  return `iif(typeof(${column}) = 'blob', lower(hex(${column})), ${column})`;
}

export function fromRow([position, stream, revision, id, type, metadata, data]: Row): StoredEvent {
  return {
    id: id.length === 32 ? uuidAt(id, 0) : id,
    type,
    data: JSON.parse(data),
    metadata: /^\d{18}/.test(metadata)
      ? unpacked(metadata)
      : (JSON.parse(metadata) as EventMetadata),
    stream,
    revision,
    position: positionOf(position, id),
  };
}

function unpacked(hex: string): EventMetadata {
  const date = `${hex.slice(0, 4)}-${hex.slice(4, 6)}-${hex.slice(6, 8)}`;
  const clock = `${hex.slice(8, 10)}:${hex.slice(10, 12)}:${hex.slice(12, 14)}`;
  return {
    schemaVersion: 1,
    correlationId: hex.slice(18, 50),
    causationId: hex.length > 50 ? uuidAt(hex, 50) : null,
    recordedAt: `${date}T${clock}.${hex.slice(14, 17)}Z`,
  };
}

function uuidAt(hex: string, at: number): string {
  const part = (from: number, to: number): string => hex.slice(at + from, at + to);
  return [part(0, 8), part(8, 12), part(12, 16), part(16, 20), part(20, 32)].join('-');
}
