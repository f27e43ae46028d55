import { Field, parseJson } from '#inbox';
import type { SourceSettings } from '#platform';
import { tidy } from '../reference';

/** An appointment as it would be if Opendock went ahead. */
export interface Booking {
  action: 'create' | 'update';
  /** A new appointment has none yet. */
  appointmentId: string | null;
  userId: string | null;
  references: string[];
  /** Those of `references` that the request brings in. The others were judged when they came. */
  newReferences: string[];
  /** Those of `references` that the appointment doesn't hold against other bookings already. */
  added: string[];
  start: string | null;
  dockId: string | null;
  loadTypeId: string | null;
  standing: Standing;
  /** What the request sets or changes. Nothing else is judged. */
  changes: Record<'references' | 'start' | 'dock' | 'loadType', boolean>;
}

type Standing = 'live' | 'completed' | 'called_off';

/** Reads protocol V2. Throws a `PayloadError` that names the wrong field. */
export function readBooking(body: Buffer, settings: SourceSettings): Booking {
  const request = new Field(parseJson(new TextDecoder().decode(body)), settings);
  const action = request.get('action').id();
  if (action !== 'create' && action !== 'update')
    throw request.get('action').error('is neither create nor update');
  const proposed = request.get('appointmentFields');
  const existing = request.get('existingAppointment');
  if (!proposed.isObject) throw proposed.error('is not an object');
  if (action === 'update' && !existing.isObject) throw existing.error('is not an object');

  const before = (key: string): Field => existing.get(key);
  // A proposed null clears the field.
  const after = (key: string): Field =>
    proposed.get(key).value === undefined ? before(key) : proposed.get(key);
  const references = referencesAfter(proposed, existing);
  // To take a cancellation back is to book again.
  const isNew = action === 'create' || standingIn(before) === 'called_off';
  const kept = new Set(isNew ? [] : referencesIn(existing).flat());
  const newReferences = references.filter((reference) => !kept.has(reference));
  const differs = (key: string): boolean =>
    isNew || after(key).text()?.toLowerCase() !== before(key).text()?.toLowerCase();
  const start = after('start').time() ?? null;
  return {
    action,
    appointmentId: action === 'update' ? before('id').id() : null,
    userId: after('userId').optionalId() ?? null,
    references,
    newReferences,
    added: standingIn(before) === 'live' ? newReferences : references,
    start,
    dockId: after('dockId').optionalId() ?? null,
    loadTypeId: after('loadTypeId').optionalId() ?? null,
    standing: standingIn(after),
    changes: {
      references: isNew || newReferences.length > 0 || references.length < kept.size,
      start: action === 'create' || start !== (before('start').time() ?? null),
      dock: differs('dockId'),
      loadType: differs('loadTypeId'),
    },
  };
}

/** `refNumber` is repeated in `refNumbers`, and an update may name only one of the two. */
function referencesAfter(proposed: Field, existing: Field): string[] {
  const [one, many] = referencesIn(proposed);
  const [oldOne, oldMany] = referencesIn(existing);
  const sets = (key: string): boolean => proposed.get(key).value !== undefined;
  const others = oldMany.filter((each) => !oldOne.includes(each));
  const isRepeated = others.length < oldMany.length;
  const first = sets('refNumber') ? one : sets('refNumbers') && isRepeated ? [] : oldOne;
  return [...new Set([...first, ...(sets('refNumbers') ? many : others)])];
}

function referencesIn(record: Field): [one: string[], many: string[]] {
  const tidied = (fields: Field[]): string[] =>
    fields.map((field) => tidy(field.text() ?? '')).filter(Boolean);
  return [
    tidied([record.get('refNumber')]),
    tidied(record.get('refNumbers').list((at) => at) ?? []),
  ];
}

function standingIn(field: (key: string) => Field): Standing {
  const status = field('status').text();
  if (status === 'Cancelled' || status === 'NoShow' || field('isActive').flag() === false)
    return 'called_off';
  return status === 'Completed' ? 'completed' : 'live';
}
