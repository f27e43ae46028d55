// What a delivery is recorded as, against what it is read as now.
import { comparable, type KeptReport, type Ref } from '#event-sourcing';
import type { Reading } from '#event-sourcing/runtime';
import { type ChangedField, changedFields } from '#platform';
import { DeliveryView } from '../deliveries/delivery-view';
import { outcomeOf, type Verdict } from '../translating/read-delivery';

export interface ReportDifference {
  kind: string;
  externalId: string;
  /** The type of the event, as it is stored. */
  type: string;
  change: 'changed' | 'added' | 'withdrawn';
  fields: ChangedField[];
}

export interface DeliveryDifference {
  delivery: string;
  eventType: string | null;
  before: DeliveryView['state'];
  after: DeliveryView['state'];
  /** Why it cannot be read now. */
  reason: string | null;
  reports: ReportDifference[];
}

export function differenceOf(
  { id, eventType, state: before }: DeliveryView,
  verdict: Verdict,
  readings: (Reading & { recorded: KeptReport[] })[],
): DeliveryDifference | undefined {
  const { state: after, reason } = outcomeOf(verdict);
  const reports = readings.flatMap(({ ref, recorded, reports }) =>
    Array.from({ length: Math.max(recorded.length, reports.length) }).flatMap((_each, index) =>
      compare(ref, recorded[index], reports[index]),
    ),
  );
  if (before === after && reports.length === 0) return undefined;
  return { delivery: id, eventType, before, after, reason, reports };
}

/** What differs, without ids and values, such as `orders: total.currency`. */
export function changesIn({ before, after, reports }: DeliveryDifference): string[] {
  const changes = reports.flatMap(({ kind, change, fields }) =>
    change === 'changed'
      ? fields.map(({ path }) => `${kind}: ${path.replace(/\.\d+\b/g, '[]')}`)
      : [`${kind}: a report is ${change}`],
  );
  return [...new Set([...(before === after ? [] : [`${before} becomes ${after}`]), ...changes])];
}

function compare(
  { kind, externalId }: Ref,
  old?: KeptReport,
  read?: KeptReport,
): ReportDifference[] {
  // Nearly all are as they were, which their text shows soonest.
  if (old && read && textOf(old) === textOf(read)) return [];
  const fields = changedFields(fieldsOf(old), fieldsOf(read));
  if (fields.length === 0) return [];
  const change = !old ? 'added' : read ? 'changed' : 'withdrawn';
  const { type } = (read ?? old) as KeptReport;
  const shown =
    change === 'changed' ? fields : fields.filter(({ path }) => !path.startsWith('report'));
  return [{ kind, externalId, type, change, fields: shown }];
}

/** Reports with the same text are the same. */
export function textOf({ type, key, occurredAt, facts }: KeptReport): string {
  return JSON.stringify([type, key, occurredAt, facts]);
}

function fieldsOf(report: KeptReport | undefined): object {
  if (!report) return {};
  const { type, key, occurredAt, facts } = comparable(report);
  return { ...facts, occurredAt, reportType: type, reportKey: key };
}
