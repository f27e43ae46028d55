import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { WEBHOOK_OUTCOMES, type WebhookAnswered, webhookAnswered } from '#inbox';
import { Config } from '#platform';
import { freeBytesIn } from '#platform/runtime';
import { callMade, type CallMade } from '#sagas';

/** No source can have this name. */
const UNKNOWN_SOURCE = '(unknown)';

/** What this process has done since it started. Sum these over instances. */
@Injectable()
export class InstanceMetrics implements OnApplicationShutdown {
  readonly registry = new Registry();

  private readonly webhooks = new Counter({
    name: 'tributary_webhooks_total',
    help: 'Webhook requests answered',
    labelNames: ['source', 'outcome'],
    registers: [this.registry],
    // A series that starts at 1 shows no increase, and an alert would miss the first refusal.
    collect: (): void => {
      for (const source of this.config.sources.keys())
        for (const outcome of WEBHOOK_OUTCOMES) this.webhooks.inc({ source, outcome }, 0);
    },
  });

  private readonly acknowledging = new Histogram({
    name: 'tributary_acknowledge_seconds',
    help: "From a webhook's headers to its 200",
    buckets: [0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5],
    registers: [this.registry],
  });

  private readonly calls = new Counter({
    name: 'tributary_provider_calls_total',
    help: "Calls to providers' APIs",
    labelNames: ['source', 'provider', 'operation', 'outcome'],
    registers: [this.registry],
  });

  private readonly calling = new Histogram({
    name: 'tributary_provider_call_seconds',
    help: "How long calls to providers' APIs took",
    labelNames: ['source', 'provider', 'operation'],
    buckets: [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30],
    registers: [this.registry],
  });

  constructor(private readonly config: Config) {
    // A coarse timer: the usual one would keep an idle hub awake.
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
    this.untypeNodeTotals();
    if (!config.database) this.watchFreeSpace(config.dataDir);
    webhookAnswered.subscribe(this.onWebhook);
    callMade.subscribe(this.onCall);
  }

  onApplicationShutdown(): void {
    webhookAnswered.unsubscribe(this.onWebhook);
    callMade.unsubscribe(this.onCall);
  }

  /** prom-client names some gauges like counters. Without a type, they may keep those names. */
  private untypeNodeTotals(): void {
    for (const name of ['handles', 'requests', 'resources']) {
      const gauge = this.registry.getSingleMetric(`nodejs_active_${name}_total`);
      if (gauge) Object.assign(gauge, { type: 'untyped' });
    }
  }

  private watchFreeSpace(folder: string): void {
    new Gauge({
      name: 'tributary_data_free_bytes',
      help: 'Free space on the disk of dataDir',
      registers: [this.registry],
      collect() {
        this.set(freeBytesIn(folder) ?? NaN);
      },
    });
  }

  private readonly onWebhook = (message: unknown): void => {
    const { source, outcome, seconds } = message as WebhookAnswered;
    this.webhooks.inc({ source: source ?? UNKNOWN_SOURCE, outcome });
    if (outcome === 'stored' || outcome === 'duplicate') this.acknowledging.observe(seconds);
  };

  private readonly onCall = (message: unknown): void => {
    const { source, provider, operation, outcome, seconds } = message as CallMade;
    this.calls.inc({ source, provider, operation, outcome });
    this.calling.observe({ source, provider, operation }, seconds);
  };
}
