import type { Session } from '#database';
import type { Flow } from '#flows';
import { lookup } from '#kernel';
import type { Loaded } from '../flow-store';
import { TimerRow } from '../flows.schema';
import type { Lane } from '../lane';

/** Work that waits for a provider has its own queue, so that a slow one holds up nothing else. */
export type Queue = 'calls' | 'local';

export function queueOf({ definition }: Lane, { task, state }: Flow): Queue {
  const isCall = task && state === 'running' && lookup(definition.tasks, task.name)?.calls !== 0;
  return isCall ? 'calls' : 'local';
}

/** One lane's rows of the timers table. */
export class Timers {
  constructor(private readonly lane: Lane) {}

  /** From the lane's consumer, which sees every step in order. */
  async set(session: Session, steps: Map<string, Loaded>): Promise<void> {
    const rows: TimerRow[] = [];
    const idle: string[] = [];
    for (const [stream, { flow, revision }] of steps) {
      if (flow.dueAt === null) idle.push(stream);
      else rows.push({ stream, queue: this.queueFor(flow), dueAt: flow.dueAt, revision });
    }
    await session.upsert(TimerRow, rows);
    const [isIdle, streams] = session.oneOf('stream', idle);
    if (idle.length > 0) await session.query(`DELETE FROM flow_timers WHERE ${isIdle}`, [streams]);
  }

  /** From a worker, which may be ahead of the consumer. A row from a later step is left alone. */
  async correct(stream: string, { flow, revision }: Loaded): Promise<void> {
    const which = 'WHERE stream = ? AND revision <= ?';
    await this.query(
      flow.dueAt === null
        ? `DELETE FROM flow_timers ${which}`
        : `UPDATE flow_timers SET queue = ?, due_at = ? ${which}`,
      [...(flow.dueAt === null ? [] : [this.queueFor(flow), flow.dueAt]), stream, revision],
    );
  }

  async putOff(stream: string, until: string): Promise<void> {
    await this.query('UPDATE flow_timers SET due_at = ? WHERE stream = ?', [until, stream]);
  }

  /** One look into the index, however many are waiting. */
  earliest(queue: Queue, limit: number): Promise<{ stream: string; due_at: string }[]> {
    return this.query(
      'SELECT stream, due_at FROM flow_timers WHERE queue = ? ORDER BY due_at LIMIT ?',
      [`${this.lane.name}/${queue}`, limit],
    );
  }

  private queueFor(flow: Flow): string {
    return `${this.lane.name}/${queueOf(this.lane, flow)}`;
  }

  private query<Row>(sql: string, parameters: unknown[]): Promise<Row[]> {
    return this.lane.services.database.use((session) => session.query<Row>(sql, parameters));
  }
}
