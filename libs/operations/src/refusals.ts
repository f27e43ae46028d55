import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { type Static, Type } from '@sinclair/typebox';
import { Mutex } from 'async-mutex';
import { Instant, Nullable } from '#event-sourcing';
import { type RequestRefused, requestRefused } from '#inbox';
import { log, messageOf } from '#platform';
import { Database } from '#platform/runtime';
import { RefusalRow } from './operations.schema';

const FLUSH_MS = 2000;

export const Refusal = Type.Object({
  source: Nullable(Type.String({ description: 'null for all names that are not configured' })),
  status: Type.Integer(),
  reason: Type.String(),
  count: Type.Integer(),
  lastAt: Instant,
});
export type Refusal = Static<typeof Refusal>;

/** Anyone can cause a refusal, so they are counted in memory and written only now and then. */
@Injectable()
export class Refusals implements OnApplicationShutdown {
  private readonly unwritten = new Map<string, RefusalRow>();
  private readonly turn = new Mutex();
  private timer: NodeJS.Timeout | undefined;
  private readonly listener = (message: unknown): void => this.count(message as RequestRefused);

  constructor(private readonly database: Database) {
    requestRefused.subscribe(this.listener);
  }

  /** Newest first. Those of other instances show within seconds. */
  async list(): Promise<Refusal[]> {
    await this.flush();
    const rows = await this.database.use(({ manager }) =>
      manager.find(RefusalRow, { order: { lastAt: 'DESC' } }),
    );
    return rows.map((row) => ({ ...row, source: row.source || null }));
  }

  async onApplicationShutdown(): Promise<void> {
    requestRefused.unsubscribe(this.listener);
    await this.flush();
    clearTimeout(this.timer);
  }

  private count({ source, status, reason }: RequestRefused): void {
    this.add({ source: source ?? '', status, reason, count: 1, lastAt: new Date().toISOString() });
  }

  private add(row: RefusalRow): void {
    const key = `${row.source} ${row.reason}`;
    this.unwritten.set(key, { ...row, count: row.count + (this.unwritten.get(key)?.count ?? 0) });
    this.timer ??= setTimeout(() => void this.flush(), FLUSH_MS).unref();
  }

  private flush(): Promise<void> {
    return this.turn.runExclusive(async () => {
      clearTimeout(this.timer);
      this.timer = undefined;
      const rows = [...this.unwritten.values()];
      this.unwritten.clear();
      try {
        for (let row; (row = rows.at(-1)); rows.pop()) await this.write(row);
      } catch (error) {
        log.warn({ fault: messageOf(error) }, 'Refusals will be written later');
        for (const row of rows) this.add(row);
      }
    });
  }

  private async write({ source, reason, status, count, lastAt }: RefusalRow): Promise<void> {
    await this.database.use((session) =>
      session.query(
        `INSERT INTO refusals (source, reason, status, count, last_at) VALUES (?, ?, ?, ?, ?)
         ON CONFLICT (source, reason) DO UPDATE
         SET count = refusals.count + excluded.count, last_at = excluded.last_at`,
        [source, reason, status, count, lastAt],
      ),
    );
  }
}
