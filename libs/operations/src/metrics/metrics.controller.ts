import { Controller, Get, Header } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Gauge, Registry } from 'prom-client';
import { GetStatus, Runs } from '#event-sourcing/runtime';
import { EventStore } from '#event-store';
import { TransientError, within } from '#platform';
import { Answers, Content, Requires } from '#platform/runtime';
import { Overview } from '../overview';
import { InstanceMetrics } from './instance-metrics';

/** Inside Prometheus's usual timeout of 10 seconds. */
const STORAGE_MS = 5000;

type Sample = [labels: Record<string, string>, value: number];
type Family = [name: string, help: string, samples: Sample[]];

@ApiTags('operations')
@Controller('metrics')
export class MetricsController {
  constructor(
    private readonly instance: InstanceMetrics,
    private readonly overview: Overview,
    private readonly runs: Runs,
    private readonly queries: QueryBus,
    private readonly store: EventStore,
  ) {}

  /** An outage of the stores is when the instance's own counters are needed most, so they stay. */
  @Get()
  @Requires('read')
  @Header('content-type', Registry.PROMETHEUS_CONTENT_TYPE)
  @Answers('Metrics for Prometheus', Content('text/plain'))
  async metrics(): Promise<string> {
    const stored = await within(STORAGE_MS, 'Reading', this.stored()).catch((error: unknown) => {
      if (error instanceof TransientError) return undefined;
      throw error;
    });
    const up: Family = ['storage_up', 'The log and the views can be read', [[{}, stored ? 1 : 0]]];
    const registry = new Registry();
    for (const [name, help, samples] of [up, ...(stored ?? [])]) {
      const labelNames = Object.keys(samples[0]?.[0] ?? {});
      if (samples.length === 0) continue;
      const gauge = new Gauge({
        name: `tributary_${name}`,
        help,
        labelNames,
        registers: [registry],
      });
      for (const [labels, value] of samples) gauge.set(labels, value);
    }
    return Registry.merge([registry, this.instance.registry]).metrics();
  }

  /** The same on every instance. Take their maximum, not their sum. */
  private async stored(): Promise<Family[]> {
    const { consumers } = await this.queries.execute(new GetStatus());
    const lastDeliveries = await this.overview.lastDeliveries();
    const counts = await this.overview.counts();
    const runs = await this.runs.running();
    const logBytes = await this.store.bytes();
    const perConsumer = (valueOf: (consumer: (typeof consumers)[number]) => number): Sample[] =>
      consumers.map((consumer) => [{ consumer: consumer.name }, valueOf(consumer)]);
    const byState = (name: string): Sample[] =>
      counts
        .filter(({ projection }) => projection === name)
        .map(({ source, status, count }) => [{ source, state: status }, count]);
    return [
      [
        'consumer_lag_seconds',
        'The age of the oldest event that a consumer has not read',
        perConsumer(({ lagSeconds }) => lagSeconds),
      ],
      [
        'consumer_faulted',
        'A consumer is waiting out an error',
        perConsumer(({ fault }) => (fault ? 1 : 0)),
      ],
      [
        'parked_events',
        'Events that a consumer could not handle',
        perConsumer(({ parked }) => parked),
      ],
      ['log_bytes', 'The size of the event log', logBytes === null ? [] : [[{}, logBytes]]],
      ['deliveries', 'Stored deliveries by their present state', byState('deliveries')],
      ['flows', 'Flows by their present state', byState('flows')],
      [
        'documents',
        'Documents in each projection',
        counts.map(({ count, ...labels }) => [labels, count]),
      ],
      [
        'last_delivery_timestamp_seconds',
        "When a source's newest delivery was stored",
        lastDeliveries.map(({ source, at }) => [{ source }, Date.parse(at) / 1000]),
      ],
      [
        'run_progress_ratio',
        'How much of its reading a rebuild, verification or republication has done',
        runs.map(({ kind, subject, events, total }) => [{ kind, subject }, events / (total || 1)]),
      ],
    ];
  }
}
