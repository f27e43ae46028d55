import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { type Requester, Runs, type RunView, streamOf } from '#event-sourcing/runtime';
import { EventStore, newChain, newEvent, NO_STREAM } from '#event-store';
import { deliveryStream } from '#inbox';
import { deliveryViewOf } from '#inbox/runtime';
import { shortDigest } from '#platform';
import { reusedKey } from '#platform/runtime';
import { ListFlowsOf } from '#sagas/runtime';
import { Belongings } from './belongings';
import {
  type Erased,
  ERASURE_REQUESTED,
  type ErasureRequested,
  erasureStream,
  type FoundDelivery,
  type Person,
} from './erasure';
import { Finder, type Found } from './finder';

export const ERASURE = 'erasure';

export interface ErasureOptions {
  dryRun: boolean;
}

/** Records erasures in the log, and starts the run of each. */
@Injectable()
export class Erasures {
  constructor(
    private readonly store: EventStore,
    private readonly runs: Runs,
    private readonly queries: QueryBus,
    private readonly finder: Finder,
    private readonly belongings: Belongings,
  ) {
    runs.forbidCancelling(ERASURE, 'An erasure that is half done would leave details behind');
  }

  async request(person: Person, dryRun: boolean, requester: Requester): Promise<RunView> {
    const { by, idempotencyKey = randomUUID() } = requester;
    const id = erasureId(by, idempotencyKey, dryRun);
    const found = await this.finder.find(person);
    if (dryRun) return this.start(id, { by, ...found }, { dryRun });

    const recorded = await this.record(id, { by, ...found });
    if (!covers(recorded, found)) throw reusedKey();
    return this.start(id, recorded);
  }

  async isRecorded(id: string): Promise<boolean> {
    return (await this.store.readLast(erasureStream(id))) !== undefined;
  }

  /** Once it is in the log it is carried out, whatever happens. Gives what stands under that id. */
  async record(id: string, request: ErasureRequested): Promise<ErasureRequested> {
    const event = newEvent(ERASURE_REQUESTED, request, newChain());
    if (await this.store.tryAppend(erasureStream(id), NO_STREAM, [event])) return request;
    const [earlier] = await this.store.readStream(erasureStream(id), 0, 1);
    return earlier?.data as ErasureRequested;
  }

  /** Starting it again gives the same run. */
  async start(
    id: string,
    request: ErasureRequested,
    options: ErasureOptions = { dryRun: false },
  ): Promise<RunView> {
    const { by, aggregates } = request;
    const progress = { stage: 'aggregates', done: 0, total: aggregates.length } as const;
    const result: Erased = {
      aggregates,
      deliveries: await this.deliveriesIn(request),
      flows: await this.flowsIn(request),
      actions: request.actions.length,
      progress: options.dryRun ? null : progress,
    };
    const plan = { kind: ERASURE, subject: id, slot: `erasure:${id}`, sizedBy: '' };
    return this.runs.start({ ...plan, options, result }, { by, idempotencyKey: id });
  }

  async deliveriesIn({
    aggregates,
    deliveries,
  }: Pick<Found, 'aggregates' | 'deliveries'>): Promise<FoundDelivery[]> {
    const ids = new Set(deliveries);
    for (const ref of aggregates)
      for (const id of await this.belongings.deliveriesOf(ref)) ids.add(id);
    const found: FoundDelivery[] = [];
    for (const id of ids) {
      const view = deliveryViewOf(await this.store.readStream(deliveryStream(id)));
      if (view)
        found.push({ id, source: view.source, eventType: view.eventType, state: view.state });
    }
    return found;
  }

  private async flowsIn({ aggregates }: Found): Promise<string[]> {
    const flows: string[] = [];
    for (const ref of aggregates)
      flows.push(...(await this.queries.execute(new ListFlowsOf(ref))).data.map(({ id }) => id));
    return flows;
  }
}

export function erasureId(...seed: unknown[]): string {
  return shortDigest(seed);
}

/** The email isn't kept, so a repeated request is told from another by what it finds. */
function covers(recorded: Found, found: Found): boolean {
  const streams = new Set(recorded.aggregates.map(streamOf));
  return (
    found.aggregates.every((ref) => streams.has(streamOf(ref))) &&
    found.deliveries.every((id) => recorded.deliveries.includes(id)) &&
    found.actions.every((revision) => recorded.actions.includes(revision))
  );
}
