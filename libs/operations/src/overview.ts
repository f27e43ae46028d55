import { Injectable } from '@nestjs/common';
import { type Static, Type } from '@sinclair/typebox';
import { Instant, Nullable, Text, Time } from '#event-sourcing';
import { deliveriesProjection, type DeliveryView, Setups } from '#inbox/runtime';
import { allOf, Config } from '#platform';
import { Projections, type Tally } from '#projections';
import { Backlog } from './backlog';
import { Refusal, Refusals } from './refusals';

const Deliveries = Type.Object({
  pending: Type.Integer(),
  applied: Type.Integer(),
  passed: Type.Integer(),
  parked: Type.Integer(),
  dismissed: Type.Integer(),
});
type Deliveries = Static<typeof Deliveries>;

export const SourceView = Type.Object({
  name: Type.String(),
  provider: Type.String(),
  webhookUrl: Text,
  flows: Type.Array(Type.String(), { description: 'The sagas that are configured for it' }),
  hasApi: Type.Boolean({ description: 'Whether its flows can call the provider' }),
  lastDeliveryAt: Time,
  deliveries: Deliveries,
  refusals: Type.Array(Refusal),
  outdated: Nullable(
    Type.Object(
      { reason: Type.String(), command: Type.String() },
      { description: 'Set while stored deliveries may be read differently than they were' },
    ),
  ),
});
export type SourceView = Static<typeof SourceView>;

export const Count = Type.Object({
  projection: Type.String(),
  source: Type.String(),
  status: Type.String(),
  count: Type.Integer(),
});
export type Count = Static<typeof Count>;

export const TrafficPoint = Type.Object({
  start: Instant,
  source: Type.String(),
  total: Type.Integer(),
  ...Deliveries.properties,
});
export type TrafficPoint = Static<typeof TrafficPoint>;

/** The hub's figures. All come from running counts, so none slows with the size of the log. */
@Injectable()
export class Overview {
  constructor(
    private readonly config: Config,
    private readonly projections: Projections,
    private readonly refusals: Refusals,
    private readonly setups: Setups,
    private readonly backlog: Backlog,
  ) {}

  async sources(): Promise<SourceView[]> {
    const tallies = await this.talliesOf(deliveriesProjection);
    const refusals = await this.refusals.list();
    const base = this.config.http.publicUrl?.replace(/\/+$/, '');
    const views = [...this.config.sources.values()].map(async ({ name, provider, settings }) => {
      // The figures are still worth giving while the log is down.
      const reason = await this.setups.whatChanged(name).catch(() => null);
      const own = tallies.filter(({ source }) => source === name);
      return {
        name,
        provider: provider.name,
        webhookUrl: base ? `${base}/webhooks/${name}` : null,
        flows: Object.entries(settings.flows ?? {}).flatMap(([flow, on]) => (on ? [flow] : [])),
        hasApi: settings.api !== undefined,
        lastDeliveryAt: latestOf(own),
        deliveries: byState(own),
        refusals: refusals.filter(({ source }) => source === name),
        outdated: reason === null ? null : { reason, command: `tributary retranslate ${name}` },
      };
    });
    return allOf(views);
  }

  /** When each source's newest delivery was stored, for those that have one. */
  async lastDeliveries(): Promise<{ source: string; at: string }[]> {
    const tallies = await this.talliesOf(deliveriesProjection);
    return [...this.config.sources.keys()].flatMap((source) => {
      const at = latestOf(tallies.filter((each) => each.source === source));
      return at ? [{ source, at }] : [];
    });
  }

  /** A status that has emptied stays, with 0. */
  async counts(): Promise<Count[]> {
    const counts: Count[] = [];
    for (const projection of this.projections.all) {
      for (const { source, status, count } of await this.talliesOf(projection))
        counts.push({ projection: projection.name, source, status, count });
    }
    return counts;
  }

  /** Deliveries by the period of their arrival and their present state. Empty periods are left out. */
  async traffic(step: 'hour' | 'minute', from: string, to: string): Promise<TrafficPoint[]> {
    const points = new Map<string, TrafficPoint>();
    for (const tally of await this.projections.tallies(deliveriesProjection, step, from, to)) {
      const { period, source, status, count } = tally;
      const start = `${period}${step === 'hour' ? ':00' : ''}:00.000Z`;
      const point = points.get(start + source) ?? { start, source, total: 0, ...byState([]) };
      point.total += count;
      point[status as DeliveryView['state']] = count;
      points.set(start + source, point);
    }
    return [...points.values()];
  }

  private async talliesOf(projection: { name: string }): Promise<Tally[]> {
    const tallies = await this.projections.tallies(projection);
    return projection.name === deliveriesProjection.name ? this.backlog.addedTo(tallies) : tallies;
  }
}

function latestOf(tallies: Tally[]): string | null {
  const times = tallies.map(({ latest }) => latest);
  return times.sort().at(-1) ?? null;
}

function byState(tallies: Tally[]): Deliveries {
  const counts = Object.fromEntries(tallies.map(({ status, count }) => [status, count]));
  return { pending: 0, applied: 0, passed: 0, parked: 0, dismissed: 0, ...counts };
}
