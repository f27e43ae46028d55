import { DateTime, Duration } from 'luxon';
import { RE2JS } from 're2js';
import { quote } from '#platform';
import { REFERENCE_LENGTH } from '../reference';
import type { ValidationRules } from '../validator.settings';
import type { Booking } from './booking';

/** A broken rule. `message` is for the dispatcher who is booking. */
export interface Breach {
  rule: string;
  message: string;
}

export interface Clock {
  now: number;
  timezone: string;
}

export const MOST_REFERENCES = 100;
const SHOWN = 5;

/** The rules that need no look-up. */
export function breachesOf(booking: Booking, rules: ValidationRules, clock: Clock): Breach[] {
  const { changes, loadTypeId, dockId } = booking;
  return [
    ...(changes.references ? referenceBreaches(booking, rules.reference) : []),
    ...(changes.loadType ? outside('loadTypes', 'load type', loadTypeId, rules.loadTypes) : []),
    ...(changes.dock ? outside('docks', 'dock', dockId, rules.docks) : []),
    ...tooSoon(booking, rules.leadTime, clock),
  ];
}

export function unknown(reference: string): Breach {
  return about('known', reference, 'is not known here. Check it against the purchase order');
}

export function taken(reference: string): Breach {
  return about('unique', reference, 'is already on another appointment. Change or cancel that one');
}

export function held(reference: string): Breach {
  return about('unique', reference, 'was used for another booking a moment ago');
}

export function errorMessage(breaches: Breach[]): string {
  const more = breaches.length - SHOWN;
  const shown = breaches.slice(0, SHOWN).map(({ message }) => message);
  return [...shown, ...(more > 0 ? [`And ${more} more.`] : [])].join(' ');
}

function about(rule: string, reference: string, problem: string): Breach {
  return { rule, message: `Reference number ${quote(reference)} ${problem}.` };
}

function referenceBreaches(
  { references, newReferences }: Booking,
  rules: ValidationRules['reference'],
): Breach[] {
  const { required, pattern, hint = `match ${pattern}` } = rules;
  if (required && references.length === 0)
    return [{ rule: 'required', message: 'A reference (PO) number is required.' }];
  if (references.length > MOST_REFERENCES && newReferences.length > 0) {
    const message = `A booking takes up to ${MOST_REFERENCES} reference numbers, and this has ${references.length}.`;
    return [{ rule: 'size', message }];
  }
  const expression = pattern === undefined ? undefined : RE2JS.compile(pattern);
  return newReferences.flatMap((reference) => {
    if (reference.length > REFERENCE_LENGTH)
      return [about('size', reference, `is over ${REFERENCE_LENGTH} characters long`)];
    if (!expression || expression.matcher(reference).find()) return [];
    return [about('pattern', reference, `has the wrong form: it must ${hint}`)];
  });
}

function outside(rule: string, what: string, id: string | null, allowed?: string[]): Breach[] {
  if (!allowed || allowed.some((each) => each.toLowerCase() === id?.toLowerCase())) return [];
  const message =
    id === null
      ? `A ${what} is required.`
      : `The ${what} ${quote(id)} cannot be booked. Choose another ${what}.`;
  return [{ rule, message }];
}

/** Only a new time needs notice, or a truck could never be marked as arrived. */
function tooSoon(
  { start, changes }: Booking,
  leadTime: number | undefined,
  { now, timezone }: Clock,
): Breach[] {
  if (leadTime === undefined || !changes.start) return [];
  if (start === null) return [{ rule: 'leadTime', message: 'A start time is required.' }];
  if (Date.parse(start) >= now + leadTime) return [];
  const local = (ms: number): string =>
    DateTime.fromMillis(ms, { zone: timezone, locale: 'en-US' }).toFormat('yyyy-MM-dd HH:mm ZZZZ');
  const notice = Duration.fromObject({ days: 0, hours: 0, minutes: 0, seconds: leadTime / 1000 })
    .reconfigure({ locale: 'en-US' })
    .normalize()
    .toHuman({ showZeros: false });
  const message =
    `The start ${local(Date.parse(start))} is too soon. ` +
    `Book ${notice ? `at least ${notice} ahead, ` : ''}after ${local(now + leadTime)}.`;
  return [{ rule: 'leadTime', message }];
}
