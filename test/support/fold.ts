// Folds reports into an aggregate. Each is given as its type, its hour and its facts.
import { type Aggregate, decide, evolve, type Instance, viewOf } from '#event-sourcing';

export type Given = [type: string, hour: number | undefined, facts?: object];

export const at = (hour: number) => `2026-01-01T0${hour}:00:00.000Z`;
export const usd = (amount: number) => ({ amount, currency: 'USD' });

export function fold(aggregate: Aggregate, ...reports: Given[]) {
  let instance: Instance | undefined;
  const events = reports.map(([type, hour, facts = {}], index) => {
    const occurredAt = hour === undefined ? undefined : at(hour);
    const report = { kind: aggregate.kind, externalId: '1', type, occurredAt, facts };
    const origin = { source: 's', provider: 'p', key: String(index), receivedAt: at(5) };
    const data = decide(aggregate, instance, report, origin);
    instance = evolve(aggregate, instance, data, { version: index + 1, recordedAt: at(9) });
    return data;
  });
  return { events, view: viewOf(aggregate, instance!) };
}
