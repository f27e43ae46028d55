import { log } from '#platform';
import type { Session } from '#platform/runtime';
import type { Writes } from '../consumer';
import { type Checkpoint, ParkedRow, RunRow } from '../consumers.schema';
import { Runner, type RunnerServices } from '../runner';
import { type Conclusion, consumerOf, type Job } from './job';

const BATCH_EVENTS = 1000;

/** Takes a run through reading, concluding and tidying up. Every step is a fenced commit. */
export class JobRunner extends Runner {
  private readonly id: string;
  private committedAt = performance.now();

  constructor(
    run: RunRow,
    private readonly job: Job,
    services: RunnerServices,
    private readonly onChange: () => void,
  ) {
    super({ ...job, name: consumerOf(run) }, services);
    this.id = run.id;
  }

  /** A shutdown doesn't wait for a run, which goes on after the next start. */
  override get isResting(): boolean {
    return true;
  }

  protected override async step(): Promise<boolean> {
    const run = await this.services.database.use((session) => this.load(session));
    if (!run.active) return true;
    if (run.state !== 'running') await this.tidy(run);
    else if (await this.readOn()) await this.conclude();
    return false;
  }

  protected override async commit(
    end: Checkpoint,
    ...writes: (Writes | undefined)[]
  ): Promise<void> {
    const now = performance.now();
    // It also locks the run's row, so a cancellation comes wholly before or after this commit.
    const noteProgress: Writes = async (session) => {
      await session.query('UPDATE runs SET events = ?, worked_ms = worked_ms + ? WHERE id = ?', [
        end.events,
        Math.round(now - this.committedAt),
        this.id,
      ]);
    };
    await super.commit(end, noteProgress, ...writes);
    this.committedAt = now;
  }

  private async readOn(): Promise<boolean> {
    const { lastEvent } = this.job;
    return this.checkpoint.lastEvent === lastEvent || this.read(BATCH_EVENTS, lastEvent);
  }

  private async conclude(): Promise<void> {
    const run = await this.services.database.use((session) => this.load(session));
    const atOnce: Conclusion<object> = () => Promise.resolve({ result: run.result, isDone: true });
    const conclusion = (await this.job.conclude?.(run.result, this.checkpoint)) ?? atOnce;
    let hasEnded = false;
    await this.commit(this.checkpoint, async (session) => {
      if ((await this.load(session)).state !== 'running') return;
      const [parked] = await session.query<Pick<RunRow, 'parked' | 'parkedReason'>>(
        'SELECT COUNT(*) AS parked, MAX(reason) AS "parkedReason" FROM parked_events WHERE consumer = ?',
        [consumerOf(run)],
      );
      const { result, isDone } = await conclusion(session);
      const ending = { state: 'done', slot: null, endedAt: new Date().toISOString() } as const;
      await session.manager.update(RunRow, run.id, { result, ...parked, ...(isDone && ending) });
      hasEnded = isDone;
    });
    if (!hasEnded) return;
    log.info({ run: run.id, kind: run.kind, subject: run.subject }, 'Run done');
    this.onChange();
  }

  private async tidy(run: RunRow): Promise<void> {
    let isTidy = false;
    await this.commit(this.checkpoint, async (session) => {
      isTidy = (await this.job.tidy?.(session, run.result)) ?? true;
      if (!isTidy) return;
      await session.manager.delete(ParkedRow, { consumer: consumerOf(run) });
      await session.manager.update(RunRow, run.id, { active: false });
    });
    if (isTidy) this.onChange();
  }

  private load({ manager }: Session): Promise<RunRow> {
    return manager.findOneByOrFail(RunRow, { id: this.id });
  }
}
