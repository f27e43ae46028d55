import { Injectable } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import {
  type Consumer,
  ConsumerHost,
  EraseAggregate,
  type Job,
  Progress,
  type Run,
  streamOf,
} from '#event-sourcing/runtime';
import { type Cause, causedBy, EventStore, newEvent, type StoredEvent } from '#event-store';
import { deliveryStream } from '#inbox';
import { BodyRemover, Translator } from '#inbox/runtime';
import { allOf, TransientError } from '#platform';
import { Database } from '#platform/runtime';
import { dropOlderThan, Projections } from '#projections';
import { EraseFlows, Sagas, subjectsConsumer } from '#sagas/runtime';
import {
  type Erased,
  ERASURE_COMPLETED,
  type ErasureRequested,
  erasureStream,
  type FoundAggregate,
  type Stage,
  STAGES,
} from './erasure';
import { ERASURE, type ErasureOptions, Erasures } from './erasures';
import { FollowUp } from './follow-up';
import { Traces } from './traces';

const ITEMS_AT_ONCE = 25;
const WAIT_MS = 5000;

type Request = StoredEvent<ErasureRequested>;

/** Carries an erasure out, as a run. Every step can be repeated, so it goes on after a crash. */
@Injectable()
export class Sweep {
  constructor(
    private readonly store: EventStore,
    private readonly database: Database,
    private readonly commands: CommandBus,
    private readonly progress: Progress,
    private readonly host: ConsumerHost,
    private readonly projections: Projections,
    private readonly translator: Translator,
    private readonly sagas: Sagas,
    private readonly bodies: BodyRemover,
    private readonly erasures: Erasures,
    private readonly followUp: FollowUp,
    private readonly traces: Traces,
  ) {
    host.registerJob<ErasureOptions, Erased>(ERASURE, (run) => this.jobFor(run));
  }

  private jobFor({ subject }: Run<ErasureOptions, Erased>): Job<Erased> {
    return {
      filter: { types: [] },
      lastEvent: null,
      handle: () => Promise.resolve(undefined),
      conclude: async (before) => {
        const result = await this.step(subject, before);
        return () => Promise.resolve({ result, isDone: result.progress === null });
      },
    };
  }

  /** Does a few items of one stage. */
  private async step(id: string, before: Erased): Promise<Erased> {
    const { progress, aggregates, deliveries } = before;
    if (!progress) return before;
    const [request] = (await this.store.readStream(erasureStream(id), 0, 1)) as [Request];
    const cause = causedBy(request);
    const { stage, done, total } = progress;
    const end = Math.min(total, done + ITEMS_AT_ONCE);
    let result = before;
    switch (stage) {
      case 'aggregates':
        await allOf(aggregates.slice(done, end).map((each) => this.erase(each, cause)));
        break;
      case 'history':
        result = await this.redact(aggregates.slice(done, end), before, cause);
        break;
      case 'bodies':
        // It may have yet to read a provider's request in one of them.
        await this.waitFor([this.followUp.consumer]);
        for (const each of deliveries.slice(done, end)) await this.removeBody(each.id, cause);
        break;
      case 'traces':
        await this.finish(request, result);
    }
    return {
      ...result,
      progress: end < total ? { stage, done: end, total } : startAfter(stage, result),
    };
  }

  /** Gives the revision of the event that erased it. */
  private erase(found: FoundAggregate, cause: Cause): Promise<number> {
    const { kind, source, externalId, provider } = found;
    return this.commands.execute(new EraseAggregate({ kind, source, externalId }, provider, cause));
  }

  /** Gives the result with the flows and deliveries that have come since the search. */
  private async redact(found: FoundAggregate[], result: Erased, cause: Cause): Promise<Erased> {
    // A saga may be starting a flow on a view from before the erasure.
    await this.waitFor(this.sagas.consumers);
    await this.waitFor([subjectsConsumer]);
    const flows = new Set(result.flows);
    for (const { kind, source, externalId } of found) {
      const erased = await this.commands.execute(
        new EraseFlows({ kind, source, externalId }, cause),
      );
      for (const id of erased) flows.add(id);
    }
    // Their own events go last, since they tell what to look for in the flows. They go in one call,
    // because on EventStoreDB each call waits for every instance to have seen it.
    const redactions = await allOf(
      found.map(async (each) => {
        const last = (await this.erase(each, cause)) - 1;
        return { stream: streamOf(each), first: 0, last };
      }),
    );
    await this.store.redact(
      redactions.filter(({ last }) => last >= 0),
      'erasure',
    );
    const known = new Set(result.deliveries.map(({ id }) => id));
    const own = await this.erasures.deliveriesIn({ aggregates: found, deliveries: [] });
    const deliveries = [...result.deliveries, ...own.filter(({ id }) => !known.has(id))];
    return { ...result, flows: [...flows], deliveries };
  }

  private async removeBody(id: string, cause: Cause): Promise<void> {
    const remove = async (): Promise<boolean> =>
      this.bodies.remove(await this.store.readStream(deliveryStream(id)), 'erasure', cause);
    if (await remove()) return;
    await this.waitFor(this.translator.consumers);
    if (!(await remove())) throw new TransientError(`Delivery ${id} has no outcome yet`);
  }

  private async finish(request: Request, result: Erased): Promise<void> {
    const cause = causedBy(request);
    const erasedAt = new Map<string, number>();
    for (const each of result.aggregates)
      erasedAt.set(streamOf(each), await this.erase(each, cause));
    const names = this.projections.all.map(({ name }) => name);
    const projecting = this.host.registered.filter(({ name }) => names.includes(name));
    // In this order: a copy begun after the first wait is clean, and one done by now is caught up.
    await this.waitFor([this.bodies.consumer]);
    await this.traces.assertNoCopyIsMade(names, result);
    await this.waitFor(projecting);
    await this.database.transaction((session) => dropOlderThan(session, erasedAt));
    await this.traces.remove(result, request.data.actions);
    await this.store.purge();
    await this.database.purge();
    await this.store.tryAppend(request.stream, 0, [newEvent(ERASURE_COMPLETED, {}, cause)]);
  }

  private async waitFor(consumers: Consumer[]): Promise<void> {
    const patience = AbortSignal.timeout(WAIT_MS);
    await this.progress.catchUp(consumers, patience);
    if (patience.aborted) throw new TransientError('Waiting for consumers to catch up');
  }
}

function startAfter(stage: Stage, { aggregates, deliveries }: Erased): Erased['progress'] {
  const next = STAGES[STAGES.indexOf(stage) + 1];
  const totals = { history: aggregates.length, bodies: deliveries.length, traces: 1 };
  return next && next !== 'aggregates' ? { stage: next, done: 0, total: totals[next] } : null;
}
