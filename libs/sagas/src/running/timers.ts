import { lookup } from '#platform';
import type { Session } from '#platform/runtime';
import { isClockStopped, readClock } from '../clock';
import type { ConfiguredSaga } from '../configured-saga';
import type { Loaded } from '../flow-store';
import { TimerRow } from '../flows.schema';
import type { Flow } from '../model/flow';
import { plus } from '../model/plan';

/** Work that waits for a provider has its own queue, so that a slow one holds up nothing else. */
export const QUEUES = ['local', 'calls'] as const;
export type Queue = (typeof QUEUES)[number];

interface Timer {
  stream: string;
  /** By `performance.now`. */
  dueAt: number;
}

const ORIGIN = new Date(performance.timeOrigin).toISOString();

export function queueOf({ tasks }: ConfiguredSaga, { task }: Flow): Queue {
  const isCall = task && !task.isStuck && lookup(tasks, task.name)?.calls !== 0;
  return isCall ? 'calls' : 'local';
}

/** Negative once it is due, and `Infinity` if it is waiting for no time. */
export function msUntilDue(saga: ConfiguredSaga, flow: Flow): number {
  if (restsAfterRehearsal(flow) && !saga.isDryRun) return -Infinity;
  if (flow.dueAt === null) return Infinity;
  if (isClockStopped(flow)) return -Infinity;
  return Date.parse(flow.dueAt) - Date.parse(readClock(flow).time);
}

function restsAfterRehearsal({ task, state }: Flow): boolean {
  return task?.rehearsal !== undefined && state === 'waiting';
}

/** The table's times count from this process's start, so no step of the wall clock moves them. */
function timeIn(ms: number): string {
  return plus(ORIGIN, Math.max(0, Math.ceil(performance.now() + ms)));
}

/** One saga's rows of the timers table. */
export class Timers {
  constructor(private readonly saga: ConfiguredSaga) {}

  /** Has the flows looked at whose rows another clock, or a dry run that is over, left too late. */
  async takeOver(): Promise<void> {
    const now = timeIn(0);
    const isRehearsed = this.saga.isDryRun ? 'FALSE' : 'rehearsed = 1';
    await this.query(
      `UPDATE flow_timers SET due_at = ?, set_at = ?
       WHERE queue IN (?, ?) AND (set_at > ? OR ${isRehearsed})`,
      [now, now, ...QUEUES.map((queue) => this.nameOf(queue)), now],
    );
  }

  /** From the saga's consumer, which sees every step in order. */
  async set(session: Session, steps: Map<string, Loaded>): Promise<void> {
    const rows: TimerRow[] = [];
    const idle: string[] = [];
    for (const [stream, loaded] of steps) {
      const row = this.rowFor(stream, loaded);
      if (row) rows.push(row);
      else idle.push(stream);
    }
    await session.upsert(TimerRow, rows);
    const [isIdle, streams] = session.oneOf('stream', idle);
    if (idle.length > 0) await session.query(`DELETE FROM flow_timers WHERE ${isIdle}`, [streams]);
  }

  /** From a worker, which may be ahead of the consumer. A row from a later step is left alone. */
  async correct(stream: string, loaded: Loaded, leastMs = -Infinity): Promise<void> {
    const row = this.rowFor(stream, loaded, leastMs);
    const change = row
      ? 'UPDATE flow_timers SET queue = ?, due_at = ?, set_at = ?'
      : 'DELETE FROM flow_timers';
    await this.query(`${change} WHERE stream = ? AND revision <= ?`, [
      ...(row ? [row.queue, row.dueAt, row.setAt] : []),
      ...[stream, loaded.revision],
    ]);
  }

  async putOff(stream: string, ms: number): Promise<void> {
    const sql = 'UPDATE flow_timers SET due_at = ?, set_at = ? WHERE stream = ?';
    await this.query(sql, [timeIn(ms), timeIn(0), stream]);
  }

  /** One look into the index, however many are waiting. */
  async earliest(queue: Queue, limit: number): Promise<Timer[]> {
    const rows = await this.query<{ stream: string; due_at: string }>(
      'SELECT stream, due_at FROM flow_timers WHERE queue = ? ORDER BY due_at LIMIT ?',
      [this.nameOf(queue), limit],
    );
    return rows.map(({ stream, due_at }) => ({
      stream,
      dueAt: Date.parse(due_at) - Date.parse(ORIGIN),
    }));
  }

  private rowFor(stream: string, loaded: Loaded, leastMs = -Infinity): TimerRow | undefined {
    const { flow, revision } = loaded;
    const rehearsed = Number(restsAfterRehearsal(flow));
    if (flow.dueAt === null && !rehearsed) return undefined;
    const queue = this.nameOf(queueOf(this.saga, flow));
    const dueAt = timeIn(Math.max(leastMs, msUntilDue(this.saga, flow)));
    return { stream, queue, dueAt, setAt: timeIn(0), revision, rehearsed };
  }

  private nameOf(queue: Queue): string {
    return `${this.saga.name}/${queue}`;
  }

  private query<Row>(sql: string, parameters: unknown[]): Promise<Row[]> {
    return this.saga.services.database.use((session) => session.query<Row>(sql, parameters));
  }
}
