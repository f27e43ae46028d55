import { hash, randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { IsNull, Not } from 'typeorm';
import { keyText, log, Refused } from '#platform';
import {
  Database,
  type List,
  listOf,
  type PageQuery,
  placeIn,
  Problem,
  reusedKey,
} from '#platform/runtime';
import { ConsumerHost } from '../consumer-host';
import { RunRow } from '../consumers.schema';
import { Leases } from '../leases';
import { runView, type RunView } from './run-view';

export interface Requester {
  /** `null` is the hub itself. */
  by: string | null;
  idempotencyKey?: string;
}

type Plan = Pick<RunRow, 'kind' | 'subject' | 'sizedBy' | 'options' | 'result'> & {
  slot: string;
};

/** Starts, shows and cancels runs. Any instance may; whichever worker is dealt one does the work. */
@Injectable()
export class Runs {
  private readonly uncancellable = new Map<string, string>();

  constructor(
    private readonly database: Database,
    private readonly leases: Leases,
    private readonly host: ConsumerHost,
  ) {}

  /** Asking for what is under way already gives that run. */
  async start(plan: Plan, { by, idempotencyKey = randomUUID() }: Requester): Promise<RunView> {
    const { kind, subject, slot } = plan;
    const seed = JSON.stringify([by, idempotencyKey, kind, subject]);
    const id = hash('sha256', seed).slice(0, 12);
    const startedAt = new Date().toISOString();
    const progress = { state: 'running', active: true, events: 0, workedMs: 0, parked: 0 } as const;
    const found = await this.database.use(async ({ manager }) => {
      const row = { ...plan, ...progress, id, by: by && keyText(by), startedAt };
      await manager.createQueryBuilder().insert().into(RunRow).values(row).orIgnore().execute();
      return (await manager.findOneBy(RunRow, { id })) ?? manager.findOneBy(RunRow, { slot });
    });
    // The run that held the slot has ended in between.
    if (!found) return this.start(plan, { by, idempotencyKey });

    if (found.kind !== kind || JSON.stringify(found.options) !== JSON.stringify(plan.options)) {
      if (found.id === id) throw reusedKey();
      throw new Refused(
        'run_under_way',
        `A ${found.kind} of ${subject} is under way, as run ${found.id}. Wait for it or cancel it.`,
      );
    }
    if (found.startedAt === startedAt) log.info({ run: id, kind, subject, by }, 'Run started');
    this.host.nudge();
    return runView(found, await this.leases.checkpoints());
  }

  async get(id: string): Promise<RunView> {
    const run = await this.database.use(({ manager }) =>
      manager.findOneBy(RunRow, { id: keyText(id) }),
    );
    if (!run) throw new Problem(404, 'There is no such run');
    return runView(run, await this.leases.checkpoints());
  }

  async running(): Promise<RunView[]> {
    const runs = await this.database.use(({ manager }) =>
      manager.findBy(RunRow, { active: true, slot: Not(IsNull()) }),
    );
    const checkpoints = await this.leases.checkpoints();
    return runs.map((run) => runView(run, checkpoints));
  }

  /** Newest first. */
  async list({ limit, after }: PageQuery): Promise<List<RunView>> {
    const place = after === undefined ? undefined : placeIn(after, 2);
    const runs = await this.database.use(({ manager }) => {
      const query = manager
        .createQueryBuilder(RunRow, 'run')
        .orderBy({ 'run.startedAt': 'DESC', 'run.id': 'DESC' })
        .limit(limit + 1);
      if (place) query.where('(started_at, id) < (:...place)', { place });
      return query.getMany();
    });
    const checkpoints = await this.leases.checkpoints();
    const placeOf = ({ startedAt, id }: RunRow): string[] => [startedAt, id];
    return listOf(runs, limit, (run) => runView(run, checkpoints), placeOf);
  }

  forbidCancelling(kind: string, why: string): void {
    this.uncancellable.set(kind, why);
  }

  /** A run that is done stays so. */
  async cancel(id: string): Promise<RunView> {
    const { kind, state } = await this.get(id);
    const why = this.uncancellable.get(kind);
    if (why && state === 'running') throw new Refused('run_not_cancellable', why);
    await this.database.use(({ manager }) =>
      manager.update(
        RunRow,
        { id: keyText(id), state: 'running' },
        { state: 'cancelled', slot: null, endedAt: new Date().toISOString() },
      ),
    );
    this.host.nudge();
    return this.get(id);
  }
}
