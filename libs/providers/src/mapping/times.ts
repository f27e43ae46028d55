import { DateTime, IANAZone } from 'luxon';
import type { Field, Maybe } from '#inbox';
import { readTime } from '#platform';
import type { Place } from './place';
import type { Scope } from './scope';

export const TIME_KEYS = ['unit', 'format', 'zone'];
const PARSING = { zone: 'UTC', locale: 'en-US' };
const END_OF_9999 = Date.UTC(10_000, 0);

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

/** Luxon would take what a format lacks from today's date, and a replay must read the same. */
function formatIn(place: Place): string | undefined {
  const format = typeof place.value === 'string' ? place.value : '';
  const sample = DateTime.utc(2001, 2, 3, { locale: PARSING.locale });
  const isWhole = DateTime.fromFormat(sample.toFormat(format), format, PARSING).hasSame(
    sample,
    'day',
  );
  return isWhole && tokensOf(format).includes('y')
    ? format
    : place.expected('a format with the year, the month and the day, such as dd/MM/yyyy HH:mm');
}

function fromUnixTime(text: string, unit: 'seconds' | 'milliseconds'): string {
  const [, whole, fraction = ''] = /^(\d{1,15})(?:\.(\d+))?$/.exec(text) ?? [];
  const ms = Number(unit === 'seconds' ? `${whole}${fraction.padEnd(3, '0').slice(0, 3)}` : whole);
  if (!(ms < END_OF_9999)) throw new RangeError(`is not a time in Unix ${unit}`);
  return new Date(ms).toISOString();
}

function fromFormat(text: string, format: string, zone: string): string {
  const time = DateTime.fromFormat(text, format, PARSING);
  if (!time.isValid) throw new RangeError(`is not a time in the form ${format}`);
  return readTime(time.toISO({ includeOffset: /z/i.test(tokensOf(format)) }), zone);
}

/** Without the text in quotes. */
function tokensOf(format: string): string {
  return format.replace(/'[^']*'/g, '');
}
