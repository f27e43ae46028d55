import { LRUCache } from 'lru-cache';
import { IANAZone } from 'luxon';

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:(Z|UTC)|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/i;

/** Asking `Intl` for an offset costs more than the rest of a translation. */
const offsetsAroundDay = new LRUCache<string, [before: number, after: number]>({ max: 4096 });

/**
 * Reads an ISO 8601 or SQL time, in `zone` if it names none. Neither the host's zone nor today's
 * date plays a part. Digits beyond the millisecond are dropped.
 */
export function readTime(text: string, zone: string): string {
  const [, date, clock = '00:00', second = '00', fraction = '', utc, sign, hours, minutes = '0'] =
    TIME.exec(text) ?? [];
  const wallText = `${date}T${clock}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}Z`;
  const wall = Date.parse(wallText);
  // The round trip catches 30 February, which `Date` would roll over.
  if (Number.isNaN(wall) || new Date(wall).toISOString() !== wallText)
    throw new RangeError('is not a date and time');

  let offset = 0;
  if (sign) offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  else if (!utc && zone !== 'UTC') offset = offsetAt(wall, zone);
  const instant = new Date(wall - offset * MINUTE).toISOString();
  if (instant.length !== wallText.length) throw new RangeError('is out of range');
  return instant;
}

/** An hour that the clocks repeat or skip is read with the offset from before the change. */
function offsetAt(wall: number, name: string): number {
  const zone = IANAZone.create(name);
  const day = Math.floor(wall / DAY);
  const key = `${name}${day}`;
  let offsets = offsetsAroundDay.get(key);
  if (!offsets) {
    offsets = [zone.offset((day - 1) * DAY), zone.offset((day + 2) * DAY)];
    offsetsAroundDay.set(key, offsets);
  }
  const [before, after] = offsets;
  if (before === after) return before;
  return offsets.find((offset) => zone.offset(wall - offset * MINUTE) === offset) ?? before;
}

export function shifted(time: string, ms: number): string {
  return new Date(Date.parse(time) + ms).toISOString();
}

/** Whether it is a time as `Date.toISOString` writes it, which is how times are stored and compared. */
export function isInstant(value: unknown): value is string {
  return typeof value === 'string' && /^\d{4}-/.test(value) && new Date(value).toJSON() === value;
}
