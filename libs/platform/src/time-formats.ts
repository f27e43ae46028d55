// Times that a sender writes in another way than ISO 8601.
import { DateTime } from 'luxon';
import { readTime } from './time';

const PARSING = { zone: 'UTC', locale: 'en-US' };
const END_OF_9999 = Date.UTC(10_000, 0);

export function isTimeUnit(name: string): name is 'seconds' | 'milliseconds' {
  return name === 'seconds' || name === 'milliseconds';
}

/** Luxon would take what a format lacks from today's date, and a replay must read the same. */
export function isWholeDateFormat(format: string): boolean {
  const sample = DateTime.utc(2001, 2, 3, { locale: PARSING.locale });
  const read = DateTime.fromFormat(sample.toFormat(format), format, PARSING);
  return read.hasSame(sample, 'day') && tokensOf(format).includes('y');
}

/** Tries ISO 8601, and then each unit or format in turn. */
export function readTimeIn(text: string, formats: readonly string[], zone: string): string {
  for (const format of [undefined, ...formats]) {
    try {
      if (format === undefined) return readTime(text, zone);
      return isTimeUnit(format) ? fromUnixTime(text, format) : fromFormat(text, format, zone);
    } catch (error) {
      if (formats.length === 0 || !(error instanceof RangeError)) throw error;
    }
  }
  throw new RangeError(`is not a time in ISO 8601 or in ${formats.join(' or ')}`);
}

export function fromUnixTime(text: string, unit: 'seconds' | 'milliseconds'): string {
  const [, whole, fraction = ''] = /^(\d{1,15})(?:\.(\d+))?$/.exec(text) ?? [];
  const ms = Number(unit === 'seconds' ? `${whole}${fraction.padEnd(3, '0').slice(0, 3)}` : whole);
  if (!(ms < END_OF_9999)) throw new RangeError(`is not a time in Unix ${unit}`);
  return new Date(ms).toISOString();
}

export function fromFormat(text: string, format: string, zone: string): string {
  const time = DateTime.fromFormat(text, format, PARSING);
  if (!time.isValid) throw new RangeError(`is not a time in the form ${format}`);
  return readTime(time.toISO({ includeOffset: /z/i.test(tokensOf(format)) }), zone);
}

/** Without the text in quotes. */
function tokensOf(format: string): string {
  return format.replace(/'[^']*'/g, '');
}
