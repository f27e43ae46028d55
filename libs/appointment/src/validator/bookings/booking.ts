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
  /** Those of `references` that the appointment doesn't hold already. */
  added: string[];
  start: string | null;
  isMoved: boolean;
  dockId: string | null;
  loadTypeId: string | null;
  standing: Standing;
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
  const references = referencesIn(after);
  const held = new Set(standingIn(before) === 'live' ? referencesIn(before) : []);
  const start = after('start').time() ?? null;
  return {
    action,
    appointmentId: action === 'update' ? before('id').id() : null,
    userId: after('userId').optionalId() ?? null,
    references,
    added: references.filter((reference) => !held.has(reference)),
    start,
    isMoved: action === 'create' || start !== (before('start').time() ?? null),
    dockId: after('dockId').optionalId() ?? null,
    loadTypeId: after('loadTypeId').optionalId() ?? null,
    standing: standingIn(after),
  };
}

function referencesIn(field: (key: string) => Field): string[] {
  const all = [field('refNumber').text(), ...(field('refNumbers').list((at) => at.text()) ?? [])];
  return [...new Set(all.map((text) => tidy(text ?? '')).filter(Boolean))];
}

function standingIn(field: (key: string) => Field): Standing {
  const status = field('status').text();
  if (status === 'Cancelled' || status === 'NoShow' || field('isActive').flag() === false)
    return 'called_off';
  return status === 'Completed' ? 'completed' : 'live';
}
