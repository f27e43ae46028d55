import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import {
  comparableIfErased,
  erasedAtIn,
  type KeptReport,
  type Ref,
  reportsOf,
  standingIn,
  type StandingReport,
} from '#event-sourcing';
import {
  Aggregates,
  amendResult,
  ConsumerHost,
  type Job,
  Progress,
  refusalOfReading,
  type Requester,
  type Run,
  Runs,
  type RunView,
  streamOf,
} from '#event-sourcing/runtime';
import { EventStore, newChain, newEvent, type StoredEvent } from '#event-store';
import { allOf, Config, quote, TransientError } from '#platform';
import { Problem } from '#platform/runtime';
import type { Provider } from '../adapter/provider';
import { deliveriesProjection, DeliveryView, deliveryViewOf } from '../deliveries/delivery-view';
import {
  DELIVERY_RECEIVED,
  DELIVERY_RETRANSLATION_REQUESTED,
  type DeliveryReceived,
  type DeliveryRetranslationRequested,
} from '../delivery';
import { parkedFor, readDelivery } from '../translating/read-delivery';
import { Translator } from '../translating/translator';
import { changesIn, differenceOf } from './differences';
import { type Finding, type Retranslated, withFinding } from './findings';
import { readingsOf } from './readings';
import { SeenReports } from './seen-reports';
import { Setups } from './setups';

/** Live deliveries wait behind no more corrections than this. */
const DELIVERIES_AT_ONCE = 100;
const TRANSLATOR_WAIT_MS = 10_000;

export interface Retranslation {
  source: string;
  eventType?: string;
  from?: string;
  to?: string;
  dryRun?: boolean;
}

type Standing = (ref: Ref) => Promise<{ reports: StandingReport[]; isErased: boolean }>;

/**
 * Reads stored deliveries again, as a run. It only finds those that differ and asks the translator
 * for them, so that one consumer does all that happens to a delivery, in order.
 */
@Injectable()
export class Retranslator {
  constructor(
    private readonly config: Config<Provider>,
    private readonly store: EventStore,
    private readonly aggregates: Aggregates,
    private readonly runs: Runs,
    private readonly progress: Progress,
    private readonly translator: Translator,
    private readonly setups: Setups,
    host: ConsumerHost,
  ) {
    host.registerJob<Retranslation, Retranslated>('retranslate', (run) => this.jobFor(run));
  }

  start(
    { source, eventType, from, to, dryRun = false }: Retranslation,
    requester: Requester,
  ): Promise<RunView> {
    const setup = this.setups.current(source);
    if (!setup) throw new Problem(404, `There is no source named ${quote(source)}`);
    if (from && to && from >= to) throw new Problem(400, 'from must be before to');
    const result: Retranslated = {
      setup,
      compared: 0,
      withoutBody: 0,
      different: 0,
      changes: {},
      differences: [],
    };
    const plan = { subject: source, slot: `source:${source}`, sizedBy: deliveriesProjection.name };
    const options = { source, eventType, from, to, dryRun };
    return this.runs.start({ kind: 'retranslate', ...plan, options, result }, requester);
  }

  private jobFor(run: Run<Retranslation, Retranslated>): Job<Retranslated> | undefined {
    const { source, eventType, from, to, dryRun } = run.options;
    if (!this.config.sources.has(source) && run.state === 'running') return undefined;
    const seen = new SeenReports();
    return {
      filter: deliveriesProjection.filter,
      handle: async (events) => {
        const chosen = events.filter((event) => this.isChosen(event, run.options));
        const findings: Finding[] = [];
        for (let start = 0; start < chosen.length; start += DELIVERIES_AT_ONCE)
          findings.push(
            ...(await this.examineAll(chosen.slice(start, start + DELIVERIES_AT_ONCE), run, seen)),
          );
        return (session) =>
          amendResult<Retranslated>(session, run.id, (result) =>
            findings.reduce(withFinding, result),
          );
      },
      conclude: async (result) => {
        const isWhole = !eventType && !from && !to && (!dryRun || result.different === 0);
        if (isWhole && isDeepStrictEqual(result.setup, this.setups.current(source)))
          await this.setups.noteAppliedToAll(source);
        return () => Promise.resolve({ result, isDone: true });
      },
    };
  }

  private isChosen({ type, data, metadata }: StoredEvent, wanted: Retranslation): boolean {
    const { source, provider, eventType } = data as DeliveryReceived;
    return (
      type === DELIVERY_RECEIVED &&
      source === wanted.source &&
      // Another provider's adapter could only park it.
      provider === this.config.sources.get(source)?.provider.name &&
      (!wanted.eventType || eventType === wanted.eventType) &&
      (!wanted.from || metadata.recordedAt >= wanted.from) &&
      (!wanted.to || metadata.recordedAt < wanted.to)
    );
  }

  private async examineAll(
    arrivals: StoredEvent[],
    run: Run<Retranslation, object>,
    seen: SeenReports,
  ): Promise<Finding[]> {
    const read = new Map<string, ReturnType<Standing>>();
    const standing: Standing = (ref) => {
      const stream = streamOf(ref);
      const reports = read.get(stream) ?? this.standingIn(stream, seen);
      read.set(stream, reports);
      return reports;
    };
    const findings = await allOf(
      arrivals.map((arrival) => this.examine(arrival, run, standing, seen)),
    );
    if (!run.options.dryRun && findings.some(({ changes }) => changes.length > 0)) {
      const patience = AbortSignal.timeout(TRANSLATOR_WAIT_MS);
      await this.progress.catchUp(this.translator.consumers, patience);
      if (patience.aborted) throw new TransientError('The translator is behind');
    }
    return findings;
  }

  private async standingIn(stream: string, seen: SeenReports): ReturnType<Standing> {
    const events = await this.store.readStream(stream);
    const reports = standingIn(events);
    seen.note(reports);
    return { reports, isErased: erasedAtIn(events) !== undefined };
  }

  private async examine(
    arrival: StoredEvent,
    run: Run<Retranslation, object>,
    standing: Standing,
    seen: SeenReports,
  ): Promise<Finding> {
    const history = [arrival, ...(await this.store.readStream(arrival.stream, 1))];
    const asked = history
      .map(({ data }) => data as DeliveryRetranslationRequested)
      .find(({ runId }) => runId === run.id);
    if (asked) return { changes: asked.changes };
    const view = deliveryViewOf(history) as DeliveryView;
    if (view.bodyRemoved) return { changes: [], hasNoBody: true };
    if (view.state === 'pending' || view.state === 'dismissed') return { changes: [] };

    const verdict = readDelivery(this.config, arrival.data as DeliveryReceived);
    const read = readingsOf(this.aggregates, history, 'reports' in verdict ? verdict.reports : []);
    if (read.length > 0 && read.every((reading) => seen.confirms(reading, view.events)))
      return { changes: [] };
    const readings = await allOf(
      read.map(async (reading) => {
        const { reports, isErased } = await standing(reading.ref);
        const compared = (report: KeptReport): KeptReport =>
          isErased ? comparableIfErased(this.aggregates.ofKind(reading.ref.kind), report) : report;
        return {
          ...reading,
          reports: reading.reports.map(compared),
          recorded: reportsOf(reading.identity, reports).map(compared),
          refusal: refusalOfReading(reading, reports),
        };
      }),
    );
    const refusal = readings.find((each) => each.refusal)?.refusal;
    const difference = differenceOf(
      view,
      refusal ? parkedFor(refusal) : verdict,
      readings.map((each) => (each.refusal ? { ...each, reports: [] } : each)),
    );
    const changes = difference ? changesIn(difference) : [];
    if (!difference || run.options.dryRun) return { changes, difference };

    const aggregates = readings.map(({ ref: { kind, externalId } }) => ({ kind, externalId }));
    const request: DeliveryRetranslationRequested = { runId: run.id, aggregates, changes };
    const event = newEvent(DELIVERY_RETRANSLATION_REQUESTED, request, newChain(view.id));
    // What came between is a dismissal, or has the delivery read as it is read now.
    const isAsked = await this.store.tryAppend(arrival.stream, history.length - 1, [event]);
    return isAsked ? { changes, difference } : { changes: [] };
  }
}
