import { Injectable } from '@nestjs/common';
import {
  checkpointOf,
  type CheckpointRow,
  ConsumerHost,
  interrupt,
  isOutdated,
  type Job,
  type Requester,
  type Run,
  Runs,
  type RunView,
  unpark,
} from '#event-sourcing/runtime';
import { EventStore, isStreamName } from '#event-store';
import { messageOf, quote, Refused, TransientError } from '#platform';
import { Database, Problem } from '#platform/runtime';
import { Generation } from '../generation';
import type { Projection } from '../projection';
import { rebuildJob, type Site } from './build-job';
import { type Difference, differenceOf } from './difference';
import { type Verified, verifyJob } from './verify-job';

interface Options {
  version: number;
}

/** Makes projections again from the log: to switch to, to compare with, or one stream alone. */
@Injectable()
export class Rebuilds {
  readonly projections: Projection<unknown>[] = [];

  constructor(
    private readonly database: Database,
    private readonly store: EventStore,
    private readonly runs: Runs,
    private readonly host: ConsumerHost,
  ) {
    this.offer('rebuild', rebuildJob);
    this.offer('verify', verifyJob);
  }

  add(projection: Projection<unknown>): void {
    this.projections.push(projection);
  }

  named(name: string): Projection<unknown> {
    const projection = this.projections.find((each) => each.name === name);
    if (projection) return projection;
    const names = this.projections.map((each) => each.name).join(', ');
    throw new Problem(404, `There is no projection named ${quote(name)}. There are: ${names}`);
  }

  /** The rebuild or verification that is under way. */
  async runOf({ name }: Projection<unknown>): Promise<RunView | undefined> {
    const running = await this.runs.running();
    return running.find(
      ({ kind, subject }) => subject === name && ['rebuild', 'verify'].includes(kind),
    );
  }

  checkpointOf({ name }: Projection<unknown>): Promise<CheckpointRow | null> {
    return this.database.use((session) => checkpointOf(session, name));
  }

  rebuild(projection: Projection<unknown>, requester: Requester): Promise<RunView> {
    return this.start('rebuild', projection, {}, requester);
  }

  async verify(projection: Projection<unknown>, requester: Requester): Promise<RunView> {
    const checkpoint = await this.checkpointOf(projection);
    assertCurrent(projection, checkpoint);
    const lastEvent = checkpoint?.lastEvent ?? null;
    const result: Verified = { lastEvent, after: '', compared: 0, different: 0, differences: [] };
    return this.start('verify', projection, result, requester);
  }

  /**
   * A newer version always replaces an older one. The reverse happens only at start-up, as after a
   * rollback: an old instance that is still running during an upgrade must not undo it.
   */
  async upgrade(projection: Projection<unknown>, isStartUp: boolean): Promise<void> {
    const { version = 1 } = projection;
    const yields = (other: number): boolean => other < version || (isStartUp && other > version);
    const run = await this.runOf(projection);
    const checkpoint = await this.checkpointOf(projection);
    if (!yields(checkpoint?.version ?? version)) return;
    if (run) {
      if (run.kind === 'rebuild' && !yields((run.options as Options).version)) return;
      await this.runs.cancel(run.id);
    }
    await this.rebuild(projection, { by: null });
  }

  /** Folds one stream again and replaces its live document. Gives what was wrong with that. */
  async replay(projection: Projection<unknown>, stream: string): Promise<Difference | undefined> {
    const { name } = projection;
    const missing = new Problem(404, `${quote(stream)} is not a stream of ${name}`);
    if (!isStreamName(stream)) throw missing;
    return this.database.transaction(async (session) => {
      // The stream is read with the consumer held still, so the document can't be set back.
      const checkpoint = await interrupt(session, name);
      assertCurrent(projection, checkpoint);
      const live = Generation.live(this.store, projection, checkpoint);
      const before = (await live.load(session, [{ stream }])).get(stream);
      const after = live.rowOf(stream, await live.refold(stream).catch(explain));
      if (!before && !after) throw missing;
      await live.writes([[before, after]])(session);
      await unpark(session, name, stream);
      return differenceOf(projection, stream, before, after);
    });
  }

  private start(
    kind: string,
    { name, version = 1 }: Projection<unknown>,
    result: object,
    requester: Requester,
  ): Promise<RunView> {
    const plan = { kind, subject: name, slot: `projection:${name}`, sizedBy: name };
    return this.runs.start({ ...plan, options: { version }, result }, requester);
  }

  /** Only the version that began a generation may add to it. Any may remove it. */
  private offer<Result>(
    kind: string,
    make: (site: Site, run: Run<Options, Result>) => Job<Result>,
  ): void {
    const { store, database } = this;
    this.host.registerJob<Options, Result>(kind, (run) => {
      const projection = this.projections.find(({ name }) => name === run.subject);
      if (!projection) return undefined;
      const isOurs = run.options.version === (projection.version ?? 1);
      return isOurs || run.state !== 'running'
        ? make({ store, database, projection }, run)
        : undefined;
    });
  }
}

function assertCurrent(projection: Projection<unknown>, checkpoint: CheckpointRow | null): void {
  if (isOutdated(projection, checkpoint))
    throw new Refused(
      'projection_outdated',
      `${projection.name} was built by another version, and must be rebuilt first`,
    );
}

function explain(error: unknown): never {
  if (error instanceof TransientError) throw error;
  throw new Refused('stream_cannot_be_folded', `The stream cannot be folded: ${messageOf(error)}`);
}
