import { IANAZone } from 'luxon';
import type { Field, Maybe } from '#inbox';
import { fromFormat, fromUnixTime, isWholeDateFormat } from '#platform';
import type { Place } from './place';
import type { Scope } from './scope';

export const TIME_KEYS = ['unit', 'format', 'zone'];

/** ISO 8601, unless `place` gives a `unit` or a `format`. */
export function timeIn(place: Place): (field: Field, scope: Scope) => Maybe<string> {
  const zone = place.get('zone').ifWritten(zoneIn);
  const unit = place.get('unit').ifWritten((each) => each.choice(['seconds', 'milliseconds']));
  const format = place.get('format').ifWritten(formatIn);
  if (unit && format) place.get('format').fail('cannot stand beside unit');
  if (unit) return (field) => field.parsed((text) => fromUnixTime(text, unit));
  if (!format) return (field) => field.time(zone);
  return (field, { message }) =>
    field.parsed((text) => fromFormat(text, format, zone ?? message.settings.timezone));
}

function zoneIn(place: Place): string | undefined {
  const { value } = place;
  const isZone = typeof value === 'string' && IANAZone.isValidZone(value);
  return isZone ? value : place.expected('an IANA time zone such as UTC or America/Denver');
}

function formatIn(place: Place): string | undefined {
  const format = typeof place.value === 'string' ? place.value : '';
  return isWholeDateFormat(format)
    ? format
    : place.expected('a format with the year, the month and the day, such as dd/MM/yyyy HH:mm');
}
