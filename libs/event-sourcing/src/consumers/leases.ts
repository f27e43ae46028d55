import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { keyText, TransientError } from '#platform';
import { Database, type Session } from '#platform/runtime';
import { CheckpointMoved } from './checkpoints';
import { type Checkpoint, CheckpointRow } from './consumers.schema';
import { isRun, RUN_PREFIX } from './runs/job';

/** With a renewal every 2 seconds, a dead holder is replaced within 10. */
const LEASE_MS = 8000;
export const RENEWAL_MS = 2000;

class LeaseLost extends TransientError {
  constructor(consumer: string) {
    super(`This instance no longer holds ${consumer}`);
  }
}

/**
 * Decides which worker runs which consumer, and guards each checkpoint. Expiry is judged by the
 * database's clock. Safety doesn't rest on time: `advance` fails for any but the present holder.
 */
@Injectable()
export class Leases {
  readonly worker = randomUUID();
  private held = new Set<string>();
  /** Errors that could not be stored, as when the disk is full. This instance still shows them. */
  private readonly unstored = new Map<string, string>();
  private renewedAt = -Infinity;
  private readonly now: string;

  constructor(private readonly database: Database) {
    this.now =
      database.dialect === 'postgres'
        ? '(extract(epoch FROM clock_timestamp()) * 1000)::bigint'
        : "CAST(unixepoch('subsec') * 1000 AS integer)";
  }

  /** SQLite serves one process at a time, so leases found there are those of a dead one. */
  async forgetDeadWorkers(): Promise<void> {
    if (this.database.dialect !== 'sqlite') return;
    await this.database.transaction(async (session) => {
      await session.query('DELETE FROM workers');
      await session.query('UPDATE checkpoints SET holder = NULL, leased_until = 0');
    });
  }

  /** An instance that only takes webhooks counts too, by its announcement. */
  async liveInstances(): Promise<number> {
    const workers = await this.database.use((session) => this.workers(session));
    return new Set(workers.map(({ id }) => id.split(':')[0])).size;
  }

  /** An instance's last word, after which it no longer counts as live. */
  async signOff(): Promise<void> {
    await this.database.use((session) =>
      session.query('DELETE FROM workers WHERE id LIKE ?', [`${this.worker}%`]),
    );
  }

  /**
   * Says which flows this instance names, for as long as a lease lasts. The row is not the one that
   * `renew` keeps alive, so an instance that only takes webhooks, or can't renew, is dealt nothing.
   */
  announce(flows: string[]): Promise<void> {
    const id = `${this.worker}:flows`;
    return this.database.use((session) => this.keepAlive(session, { id, consumers: [], flows }));
  }

  /** When the last announcement of `flow` runs out, by the database's clock. 0 if it has. */
  async announcedUntil(flow: string): Promise<number> {
    const workers = await this.database.use((session) => this.workers(session));
    return Math.max(0, ...workers.map(({ flows, until }) => (flows.includes(flow) ? until : 0)));
  }

  /**
   * Renews this worker's leases and takes the free ones of its share. Gives the consumers that it
   * should run; any other that it holds is due to another worker.
   */
  async renew(consumers: string[]): Promise<{ run: string[]; handOver: string[] }> {
    const startedAt = performance.now();
    const until = `${this.now} + ${LEASE_MS}`;
    return this.database.use(async (session) => {
      await this.keepAlive(session, { id: this.worker, consumers, flows: [] });
      await session.query(`DELETE FROM workers WHERE alive_until < ${this.now}`);
      const share = shareOf(this.worker, await this.workers(session));

      // A run that takes over locks its own checkpoint first. The other order could deadlock.
      const lock = session.dialect === 'postgres' ? 'FOR UPDATE' : '';
      const renewed = await session.query<{ consumer: string }>(
        `UPDATE checkpoints SET leased_until = ${until} WHERE consumer IN (
           SELECT consumer FROM checkpoints WHERE holder = ?
           ORDER BY consumer LIKE '${RUN_PREFIX}%' DESC ${lock}
         ) RETURNING consumer`,
        [this.worker],
      );
      const held = new Set(renewed.map(({ consumer }) => consumer));
      for (const consumer of share.filter((name) => !held.has(name))) {
        const taken = await session.query(
          `INSERT INTO checkpoints (consumer, holder, leased_until) VALUES (?, ?, ${until})
           ON CONFLICT (consumer) DO UPDATE SET holder = excluded.holder, leased_until = excluded.leased_until
           WHERE checkpoints.leased_until < ${this.now} RETURNING consumer`,
          [consumer, this.worker],
        );
        if (taken.length > 0) held.add(consumer);
      }
      this.held = held;
      this.renewedAt = startedAt;
      return {
        run: share.filter((name) => held.has(name)),
        handOver: [...held].filter((name) => !share.includes(name)),
      };
    });
  }

  /** By this process's own clock, which also runs while the process is paused. */
  assertHeld(consumer: string): void {
    if (!this.held.has(consumer) || performance.now() - this.renewedAt > LEASE_MS)
      throw new LeaseLost(consumer);
  }

  async release(consumer: string): Promise<void> {
    this.held.delete(consumer);
    await this.database.use((session) =>
      session.query(
        'UPDATE checkpoints SET holder = NULL, leased_until = 0 WHERE consumer = ? AND holder = ?',
        [consumer, this.worker],
      ),
    );
  }

  /** Lets the others take over at once instead of waiting for the leases to run out. */
  async leave(): Promise<void> {
    await this.database.use((session) =>
      session.query('DELETE FROM workers WHERE id = ?', [this.worker]),
    );
    for (const consumer of this.held) await this.release(consumer);
  }

  async checkpoints(): Promise<CheckpointRow[]> {
    const rows = await this.database.use(({ manager }) => manager.find(CheckpointRow));
    for (const row of rows)
      if (row.holder === this.worker) row.fault = this.unstored.get(row.consumer) ?? row.fault;
    return rows;
  }

  /** The fence. It comes first in a batch's transaction, and holds the row until that commits. */
  async advance(
    session: Session,
    consumer: string,
    from: Checkpoint,
    to: Checkpoint,
  ): Promise<void> {
    const moved = await session.query(
      `UPDATE checkpoints SET position = ?, last_event = ?, events = ?, version = ?, fault = NULL
       WHERE consumer = ? AND holder = ? AND COALESCE(position, '') = ? AND epoch = ?
       RETURNING consumer`,
      [
        ...[to.position, to.lastEvent, to.events, to.version],
        ...[consumer, this.worker, from.position ?? '', from.epoch],
      ],
    );
    if (moved.length > 0) return;
    const isHeld = await session.manager.existsBy(CheckpointRow, { consumer, holder: this.worker });
    throw isHeld ? new CheckpointMoved() : new LeaseLost(consumer);
  }

  async noteError(consumer: string, reason: string | null): Promise<void> {
    if (reason) this.unstored.set(consumer, keyText(reason));
    await this.database.use(({ manager }) =>
      manager.update(
        CheckpointRow,
        { consumer, holder: this.worker },
        { fault: reason && keyText(reason) },
      ),
    );
    this.unstored.delete(consumer);
  }

  private async keepAlive(session: Session, { id, consumers, flows }: Worker): Promise<void> {
    await session.query(
      `INSERT INTO workers (id, consumers, flows, alive_until) VALUES (?, ?, ?, ${this.now} + ${LEASE_MS})
       ON CONFLICT (id) DO UPDATE
       SET consumers = excluded.consumers, flows = excluded.flows, alive_until = excluded.alive_until`,
      [id, JSON.stringify(consumers), JSON.stringify(flows)],
    );
  }

  private async workers(session: Session): Promise<(Worker & { until: number })[]> {
    const rows = await session.query<Record<keyof Worker, string> & { until: number }>(
      `SELECT id, consumers, flows, alive_until AS until FROM workers
       WHERE alive_until >= ${this.now} ORDER BY id`,
    );
    const names = (json: string): string[] => JSON.parse(json) as string[];
    return rows.map((row) => ({
      ...row,
      consumers: names(row.consumers),
      flows: names(row.flows),
    }));
  }
}

interface Worker {
  id: string;
  consumers: string[];
  flows: string[];
}

/**
 * Deals the consumers out in turn, so every worker works out the same shares by itself. Each goes
 * only to a worker that has it: during an upgrade their configurations differ.
 */
function shareOf(id: string, workers: Worker[]): string[] {
  const all = [...new Set(workers.flatMap(({ consumers }) => consumers))].sort();
  // Runs are dealt last, so that their coming and going moves no other consumer.
  all.sort((a, b) => Number(isRun(a)) - Number(isRun(b)));
  return all.filter((consumer, turn) => {
    const able = workers.filter(({ consumers }) => consumers.includes(consumer));
    return able[turn % able.length]?.id === id;
  });
}
