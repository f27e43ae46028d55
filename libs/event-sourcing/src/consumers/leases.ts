import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Position } from '#event-store';
import { keyText, TransientError } from '#platform';
import { Database, type Session } from '#platform/runtime';
import { CheckpointMoved } from './checkpoints';
import { type Checkpoint, CheckpointRow } from './consumers.schema';
import { nowIn } from './database-clock';
import { LOG_FORMAT, Rollout } from './rollout';
import { isRun, RUN_PREFIX } from './runs/job';
import type { GivenUp } from './setbacks';
import { type Candidate, shareOf } from './shares';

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
  readonly rollout: Rollout;
  /** Those that this instance's configuration has now. Set it before the first renewal. */
  sources: () => string[] = () => [];
  private held = new Set<string>();
  /** Errors that could not be stored, as when the disk is full. This instance still shows them. */
  private readonly unstored = new Map<string, string>();
  private renewedAt = -Infinity;
  private readonly now: string;

  constructor(private readonly database: Database) {
    this.now = nowIn(database);
    this.rollout = new Rollout(database);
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

  /** What any live worker has, apart from runs. */
  async liveConsumers(): Promise<string[]> {
    const names = (await this.working()).flatMap(({ consumers }) => consumers);
    return [...new Set(names)].filter((name) => !isRun(name));
  }

  /** This instance's sources that every live worker has too. */
  async commonSources(): Promise<string[]> {
    const workers = await this.working();
    return this.sources().filter((name) => workers.every(({ sources }) => sources.includes(name)));
  }

  /**
   * Says which flows this instance names, for as long as a lease lasts. The row is not the one that
   * `renew` keeps alive, so an instance that only takes webhooks, or can't renew, is dealt nothing.
   */
  announce(flows: string[]): Promise<void> {
    const id = `${this.worker}:flows`;
    return this.database.use((session) => this.keepAlive(session, id, { flows }));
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
  async renew(
    consumers: string[],
    givenUp: GivenUp = {},
  ): Promise<{ run: string[]; handOver: string[] }> {
    const startedAt = performance.now();
    const until = `${this.now} + ${LEASE_MS}`;
    return this.database.use(async (session) => {
      await this.keepAlive(session, this.worker, { consumers, givenUp });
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

  /** Moves many checkpoints past events that are nothing to them. Gives the epochs of those moved. */
  async skip(
    consumers: string[],
    from: Position | null,
    to: Position | null,
  ): Promise<Map<string, number>> {
    if (consumers.length === 0) return new Map();
    const moved = await this.database.use((session) => {
      const [isNamed, names] = session.oneOf('consumer', consumers);
      // A row that a renewal has locked is left to its runner: waiting for it could deadlock.
      const lock = session.dialect === 'postgres' ? 'FOR UPDATE SKIP LOCKED' : '';
      return session.query<{ consumer: string; epoch: number }>(
        `UPDATE checkpoints SET position = ? WHERE consumer IN (
           SELECT consumer FROM checkpoints
           WHERE ${isNamed} AND holder = ? AND COALESCE(position, '') = ? ${lock}
         ) RETURNING consumer, epoch`,
        [to, names, this.worker, from ?? ''],
      );
    });
    return new Map(moved.map(({ consumer, epoch }) => [consumer, epoch]));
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

  private async keepAlive(session: Session, id: string, has: Partial<Worker>): Promise<void> {
    const { consumers = [], flows = [], givenUp = {} } = has;
    await session.query(
      `INSERT INTO workers (id, consumers, flows, sources, given_up, log_format, alive_until)
       VALUES (?, ?, ?, ?, ?, ${LOG_FORMAT}, ${this.now} + ${LEASE_MS})
       ON CONFLICT (id) DO UPDATE SET consumers = excluded.consumers, flows = excluded.flows,
         sources = excluded.sources, given_up = excluded.given_up,
         alive_until = excluded.alive_until`,
      [id, ...[consumers, flows, this.sources(), givenUp].map((each) => JSON.stringify(each))],
    );
  }

  private async workers(session: Session): Promise<(Worker & { until: number })[]> {
    const rows = await session.query<Record<keyof Worker, string> & { until: number }>(
      `SELECT id, consumers, flows, sources, given_up AS "givenUp", alive_until AS until
       FROM workers WHERE alive_until >= ${this.now} ORDER BY id`,
    );
    const names = (json: string): string[] => JSON.parse(json) as string[];
    return rows.map((row) => ({
      ...row,
      consumers: names(row.consumers),
      flows: names(row.flows),
      sources: names(row.sources),
      givenUp: JSON.parse(row.givenUp) as GivenUp,
    }));
  }

  /** Leaves out the instances that only take webhooks. */
  private async working(): Promise<Worker[]> {
    const workers = await this.database.use((session) => this.workers(session));
    return workers.filter(({ consumers }) => consumers.length > 0);
  }
}

interface Worker extends Candidate {
  flows: string[];
  sources: string[];
}
