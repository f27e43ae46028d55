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
import { Belongings } from './belongings';
import {
  type Erased,
  ERASURE_COMPLETED,
  type ErasureRequested,
  erasureStream,
  type FoundAggregate,
  STAGES,
} from './erasure';
import { ERASURE, type ErasureOptions } from './erasures';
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
    private readonly belongings: Belongings,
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
        const result = { ...before, progress: await this.step(subject, before) };
        return () => Promise.resolve({ result, isDone: result.progress === null });
      },
    };
  }

  /** Does a few items of one stage. */
  private async step(id: string, result: Erased): Promise<Erased['progress']> {
    const { progress, aggregates, deliveries } = result;
    if (!progress) return null;
    const [request] = (await this.store.readStream(erasureStream(id), 0, 1)) as [Request];
    const cause = causedBy(request);
    const { stage, done, total } = progress;
    const end = Math.min(total, done + ITEMS_AT_ONCE);
    switch (stage) {
      case 'aggregates':
        await allOf(aggregates.slice(done, end).map((each) => this.erase(each, cause)));
        break;
      case 'history':
        await this.eraseFlows(aggregates.slice(done, end), cause);
        for (const each of aggregates.slice(done, end)) await this.redact(each, cause);
        break;
      case 'bodies':
        for (const each of deliveries.slice(done, end)) await this.removeBody(each.id, cause);
        break;
      case 'traces':
        await this.finish(request, result);
    }
    if (end < total) return { stage, done: end, total };
    const next = STAGES[STAGES.indexOf(stage) + 1];
    const totals = { history: aggregates.length, bodies: deliveries.length, traces: 1 };
    return next && next !== 'aggregates' ? { stage: next, done: 0, total: totals[next] } : null;
  }

  /** Gives the revision of the event that erased it. */
  private erase(found: FoundAggregate, cause: Cause): Promise<number> {
    const { kind, source, externalId, provider } = found;
    return this.commands.execute(new EraseAggregate({ kind, source, externalId }, provider, cause));
  }

  /** Before the aggregates' own events, which tell what to look for in the flows. */
  private async eraseFlows(found: FoundAggregate[], cause: Cause): Promise<void> {
    // A saga may be starting a flow on a view from before the erasure.
    await this.waitFor(this.sagas.consumers);
    await this.waitFor([subjectsConsumer]);
    for (const { kind, source, externalId } of found)
      await this.commands.execute(new EraseFlows({ kind, source, externalId }, cause));
  }

  private async redact(found: FoundAggregate, cause: Cause): Promise<void> {
    // More may have come between the search and the erasure.
    for (const id of await this.belongings.deliveriesOf(found)) await this.removeBody(id, cause);
    const last = (await this.erase(found, cause)) - 1;
    if (last >= 0)
      await this.store.redact([{ stream: streamOf(found), first: 0, last }], 'erasure');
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
    await this.waitFor([this.bodies.consumer, ...projecting]);
    await this.traces.assertNoCopyIsBuilt(names);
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
