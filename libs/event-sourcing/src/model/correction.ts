// A correction withdraws what one delivery was read to say, and records what it is read to say now.
// Merging keeps only maxima and so cannot take a report back: after a correction, an aggregate is
// folded afresh from the reports that stand.
import { capitalized } from '#platform';
import {
  type Aggregate,
  type EventData,
  evolve,
  type Instance,
  type KeptReport,
} from './aggregate';
import { erasedAtIn, erasureType, isErasure } from './erasure';
import { omittingPersonal, withoutPersonal } from './personal';

export const CORRECTION_REASONS = ['retranslated', 'dismissed', 'restored'] as const;

export interface CorrectionData extends EventData {
  reason: (typeof CORRECTION_REASONS)[number];
  withdraws: { key: string; eventId: string }[];
  reports: KeptReport[];
}

/** What the fold needs of a stored event. */
interface PastEvent {
  id: string;
  type: string;
  data: unknown;
  metadata: { recordedAt: string };
}

export interface StandingReport extends KeptReport {
  /** Of the event that recorded it, which may be a correction. */
  eventId: string;
  own?: true;
}

/** The stored name, such as `OrderCorrected`. */
export function correctionType({ name }: Aggregate): string {
  return `${capitalized(name)}Corrected`;
}

/** The stored names of all that an aggregate's streams can hold. */
export function eventTypesOf(aggregate: Aggregate): string[] {
  return [...Object.keys(aggregate.events), ...rewritingTypesOf(aggregate)];
}

/** Those after which an aggregate is folded afresh. */
export function rewritingTypesOf(aggregate: Aggregate): string[] {
  return [correctionType(aggregate), erasureType(aggregate)];
}

export function isCorrection(data: unknown): data is CorrectionData {
  return 'withdraws' in (data as EventData);
}

/** The facts of each report that an event records. */
export function factsIn(data: unknown): object[] {
  return isCorrection(data) ? data.reports.map(({ facts }) => facts) : [(data as EventData).facts];
}

export function standingIn(events: readonly PastEvent[]): StandingReport[] {
  const standing = new Map<string, StandingReport>();
  for (const { id: eventId, type, data } of events) {
    if (isCorrection(data)) {
      for (const { key } of data.withdraws) standing.delete(key);
      for (const report of data.reports) standing.set(report.key, { ...report, eventId });
    } else if (!isErasure(data)) {
      const { key, occurredAt, facts, own, isAnnouncement } = data as EventData;
      if (!isAnnouncement) standing.set(key, { type, key, occurredAt, facts, eventId, own });
    }
  }
  return [...standing.values()];
}

export function maskedReport<Given extends { facts: object }>(
  aggregate: Aggregate,
  report: Given,
): Given {
  return { ...report, facts: withoutPersonal(aggregate, report.facts) };
}

/** The reports that stand, as they are folded: the log may not have redacted them yet. */
export function countingIn(aggregate: Aggregate, events: readonly PastEvent[]): StandingReport[] {
  const standing = standingIn(events);
  return erasedAtIn(events) ? standing.map((each) => maskedReport(aggregate, each)) : standing;
}

/** From the start of its stream. With no report left, there is no such aggregate. */
export function foldAfresh(
  aggregate: Aggregate,
  events: readonly PastEvent[],
): Instance | undefined {
  const last = events.at(-1)?.data as EventData;
  const times = events.map(({ metadata }) => metadata.recordedAt);
  const bookkeeping = { version: events.length, recordedAt: times.sort().at(-1) ?? '' };
  // The hub's own events go last, because their times count only when there is no other.
  const reports = countingIn(aggregate, events).sort(
    (a, b) => Number(a.own ?? 0) - Number(b.own ?? 0),
  );
  const folded = reports.reduce<Instance | undefined>(
    (instance, report) =>
      evolve(aggregate, instance, { ...last, own: undefined, ...report }, bookkeeping),
    undefined,
  );
  const erasedAt = erasedAtIn(events);
  return folded && erasedAt ? { ...folded, erasedAt } : folded;
}

/** The key of one of a delivery's reports. Stored data. */
export function reportKey(identity: string, index: number): string {
  return index === 0 ? identity : `${identity}#${index}`;
}

export function identityIn(key: string): string {
  return key.replace(/#\d+$/, '');
}

export function reportsOf(identity: string, standing: StandingReport[]): StandingReport[] {
  return standing.filter(
    ({ key }) => key.startsWith(identity) && /^(#\d+)?$/.test(key.slice(identity.length)),
  );
}

/** Without what storing it drops or adds, so that two readings can be compared. */
export function comparable({ type, key, occurredAt, facts }: KeptReport): KeptReport {
  return JSON.parse(JSON.stringify({ type, key, occurredAt, facts })) as KeptReport;
}

/** Of an erased aggregate, two readings that differ only in personal details are the same. */
export function comparableIfErased(aggregate: Aggregate, report: KeptReport): KeptReport {
  return comparable({ ...report, facts: omittingPersonal(aggregate, report.facts) });
}
