import { keptReport, type Ref, type Report, reportKey } from '#event-sourcing';
import { Aggregates, type Reading, streamOf } from '#event-sourcing/runtime';
import type { StoredEvent } from '#event-store';
import {
  DELIVERY_APPLIED,
  DELIVERY_RETRANSLATION_REQUESTED,
  type DeliveryApplied,
  type DeliveryReceived,
  type DeliveryRetranslationRequested,
} from '../delivery';

/** What `reports` say of each aggregate. One that the delivery named before and no longer does gets none. */
export function readingsOf(
  aggregates: Aggregates,
  history: StoredEvent[],
  reports: Report[],
): Reading[] {
  const [{ data, metadata }] = history as [StoredEvent<DeliveryReceived>];
  const { source, provider, identity } = data;
  const readings = new Map<string, Reading>();
  const readingOf = ({ kind, externalId }: Omit<Ref, 'source'>): Reading => {
    const ref = { kind, source, externalId };
    const reading = readings.get(streamOf(ref)) ?? { ref, provider, identity, reports: [] };
    readings.set(streamOf(ref), reading);
    return reading;
  };
  history.flatMap(aggregatesNamedBy).forEach(readingOf);
  for (const [index, report] of reports.entries()) {
    const origin = { key: reportKey(identity, index), receivedAt: metadata.recordedAt };
    const reading = readingOf(report);
    reading.uniqueWithin ??= report.uniqueWithin;
    reading.reports.push(keptReport(aggregates.ofKind(report.kind), report, origin));
  }
  return [...readings.values()];
}

function aggregatesNamedBy({ type, data }: StoredEvent): Omit<Ref, 'source'>[] {
  if (type === DELIVERY_APPLIED) return (data as DeliveryApplied).events;
  if (type !== DELIVERY_RETRANSLATION_REQUESTED) return [];
  return (data as DeliveryRetranslationRequested).aggregates;
}
