import { Injectable } from '@nestjs/common';
import { newChain } from '#event-store';
import { PayloadError, type Source } from '#inbox';
import { log, messageOf, within } from '#platform';
import { ReferenceLists } from '../lists/reference-lists';
import { REFERENCE_LENGTH } from '../reference';
import type { ValidationRules } from '../validator.settings';
import { type Booking, readBooking } from './booking';
import { type Decision, Decisions } from './decisions';
import { Holds } from './holds';
import {
  type Breach,
  breachesOf,
  errorMessage,
  held,
  MOST_REFERENCES,
  taken,
  unknown,
} from './rules';
import { Uses } from './uses';

// Together well inside Opendock's 8 seconds.
const JUDGING_MS = 3000;
const RECORDING_MS = 1500;

interface Case {
  id: string;
  source: Source;
  rules: ValidationRules;
  booking?: Booking;
  /** Filled as they are found, so that they count even if a later look-up fails. */
  breaches: Breach[];
}

export function answerToFailure({
  onFailure,
}: ValidationRules): Pick<Decision, 'outcome' | 'errorMessage'> {
  if (onFailure === 'allow') return { outcome: 'allowed', errorMessage: null };
  const message = 'The booking could not be checked just now. Please try again in a minute.';
  return { outcome: 'refused', errorMessage: message };
}

@Injectable()
export class Validator {
  constructor(
    private readonly lists: ReferenceLists,
    private readonly uses: Uses,
    private readonly holds: Holds,
    private readonly decisions: Decisions,
  ) {}

  /** Always answers, and in time: a failure of ours becomes what the source's `onFailure` says. */
  async decide(
    id: string,
    source: Source,
    rules: ValidationRules,
    body: Buffer,
  ): Promise<Decision> {
    const matter: Case = { id, source, rules, breaches: [] };
    const failure = await failureOf(JUDGING_MS, 'Checking', this.judge(matter, body));
    const decision = await this.recorded(decisionOn(matter, failure), rules);
    const { outcome, broken } = decision;
    log[decision.failure ? 'warn' : 'info'](
      { correlationId: id, source: source.name, outcome, broken, failure: decision.failure },
      'Booking decided',
    );
    return decision;
  }

  private async recorded(decision: Decision, rules: ValidationRules): Promise<Decision> {
    const recording = this.decisions.record(decision);
    const failure = await failureOf(RECORDING_MS, 'Recording', recording);
    if (failure === null) return decision;
    const isAllowed = decision.outcome === 'allowed';
    const given = { ...decision, ...(isAllowed && answerToFailure(rules)), failure };
    // The append may yet succeed, and the log must then show the answer that was given.
    recording.then(() => this.decisions.record(given, 0)).catch(() => undefined);
    return given;
  }

  private async judge(matter: Case, body: Buffer): Promise<void> {
    const { source, rules, breaches } = matter;
    try {
      matter.booking = readBooking(body, source.settings);
    } catch (error) {
      if (!(error instanceof PayloadError)) throw error;
      breaches.push({ rule: 'request', message: `The booking cannot be read: ${error.message}.` });
      return;
    }
    const { booking } = matter;
    // Nobody should need a valid reference to give a slot back.
    if (booking.standing === 'called_off') return;
    const { timezone } = source.settings;
    breaches.push(...breachesOf(booking, rules, { now: Date.now(), timezone }));
    // A malformed reference is unknown too, and saying so would add nothing.
    if (breaches.some(({ rule }) => rule === 'size' || rule === 'pattern')) return;
    await this.checkKnown(matter, booking);
    await this.checkUnique(matter, booking);
  }

  private async checkKnown({ source, rules, breaches }: Case, booking: Booking): Promise<void> {
    const { known, orders } = rules.reference;
    if ((!known && !orders) || booking.newReferences.length === 0) return;
    let left = await this.lists.missingFrom(source.name, booking.newReferences);
    if (orders) left = await this.uses.withoutOrder(orders, left);
    if (orders && left.length > 0) {
      await this.uses.catchUp();
      left = await this.uses.withoutOrder(orders, left);
    }
    breaches.push(...left.map(unknown));
  }

  private async checkUnique(matter: Case, booking: Booking): Promise<void> {
    const { id, source, rules, breaches } = matter;
    const { unique, hold } = rules.reference;
    const { added, appointmentId, standing } = booking;
    if (!unique || standing !== 'live' || added.length === 0) return;
    await this.uses.catchUp();
    const inUse = await this.uses.onOtherAppointments(source.name, added, appointmentId);
    breaches.push(...inUse.map(taken));
    if (breaches.length > 0 || hold === 0) return;
    const cause = newChain(id);
    breaches.push(...(await this.holds.take(source.name, booking, hold, cause)).map(held));
  }
}

function failureOf(ms: number, what: string, work: Promise<void>): Promise<string | null> {
  return within(ms, what, work).then(() => null, messageOf);
}

function decisionOn(
  { id, source, rules, booking, breaches }: Case,
  failure: string | null,
): Decision {
  const references = booking?.references.slice(0, MOST_REFERENCES) ?? [];
  return {
    id,
    source: source.name,
    decidedAt: new Date().toISOString(),
    outcome: 'allowed',
    errorMessage: null,
    ...(failure !== null && answerToFailure(rules)),
    ...(breaches.length > 0 && { outcome: 'refused', errorMessage: errorMessage(breaches) }),
    broken: [...new Set(breaches.map(({ rule }) => rule))],
    failure,
    action: booking?.action ?? null,
    appointmentId: booking?.appointmentId ?? null,
    references: references.map((reference) => reference.slice(0, REFERENCE_LENGTH)),
    start: booking?.start ?? null,
    dockId: booking?.dockId ?? null,
    loadTypeId: booking?.loadTypeId ?? null,
  };
}
