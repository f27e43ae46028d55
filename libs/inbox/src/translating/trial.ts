// What a delivery would become, worked out with nothing stored.
import { type Static, Type } from '@sinclair/typebox';
import {
  type Aggregate,
  decide,
  evolve,
  type Instance,
  Instant,
  OneOf,
  type Report,
  reportKey,
  Text,
  viewOf,
} from '#event-sourcing';
import { publishedType } from '#event-sourcing/runtime';
import { Config } from '#platform';
import type { Provider } from '../adapter/provider';
import type { DeliveryReceived } from '../delivery';
import { outcomeOf, readDelivery } from './read-delivery';

export const Trial = Type.Object({
  eventType: Text,
  identity: Type.String({ description: 'A delivery with the same one is a duplicate' }),
  state: OneOf(['applied', 'passed', 'parked']),
  reason: Text,
  reports: Type.Array(
    Type.Object({
      kind: Type.String(),
      externalId: Type.String(),
      type: Type.String({ description: 'As it is published' }),
      time: Instant,
      reported: Type.Unknown(),
    }),
  ),
  views: Type.Array(Type.Object({ kind: Type.String(), view: Type.Unknown() }), {
    description: 'As if the hub had heard nothing else',
  }),
});
export type Trial = Static<typeof Trial>;

export function trialOf(
  config: Config<Provider>,
  aggregateOf: (kind: string) => Aggregate,
  received: DeliveryReceived,
  receivedAt: string,
): Trial {
  const { source, provider, identity, eventType } = received;
  const verdict = readDelivery(config, received);
  const instances = new Map<string, [Aggregate, Instance]>();
  const apply = (report: Report, index: number): Trial['reports'][number] => {
    const { kind, externalId } = report;
    const aggregate = aggregateOf(kind);
    const [, before] = instances.get(`${kind} ${externalId}`) ?? [];
    const origin = { source, provider, key: reportKey(identity, index), receivedAt };
    const data = decide(aggregate, before, report, origin);
    const bookkeeping = { version: (before?.version ?? 0) + 1, recordedAt: receivedAt };
    instances.set(`${kind} ${externalId}`, [
      aggregate,
      evolve(aggregate, before, data, bookkeeping),
    ]);
    const type = publishedType(aggregate, report.type);
    return { kind, externalId, type, time: data.occurredAt, reported: data.facts };
  };
  const reports = ('reports' in verdict ? verdict.reports : []).map(apply);
  const views = [...instances.values()].map(([aggregate, instance]) => ({
    kind: aggregate.kind,
    view: viewOf(aggregate, instance),
  }));
  return { eventType, identity, ...outcomeOf(verdict), reports, views };
}
