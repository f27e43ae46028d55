import { randomUUID } from 'node:crypto';
import { pause } from '#platform';
import type { Database } from '#platform/runtime';
import { PresenceRow } from './flows.schema';

export const HEARTBEAT_MS = 2000;
const ALIVE_MS = 8000;

/** Which lanes the running instances have in their configurations. */
export class Presence {
  private readonly instance = randomUUID();

  constructor(
    private readonly database: Database,
    private readonly lanes: () => string[],
  ) {}

  async announce(): Promise<void> {
    const { instance, lanes } = this;
    const aliveUntil = new Date(Date.now() + ALIVE_MS).toISOString();
    const rows = lanes().map((lane) => ({ lane, instance, aliveUntil }));
    if (rows.length > 0) await this.database.use((session) => session.upsert(PresenceRow, rows));
  }

  /** SQLite serves one process at a time, so there any other is dead. */
  async forgetDead(): Promise<void> {
    const before = this.database.dialect === 'sqlite' ? '9999' : new Date().toISOString();
    await this.database.use((session) =>
      session.query('DELETE FROM flow_presence WHERE alive_until < ?', [before]),
    );
  }

  /** Waits to see a heartbeat, since an instance that was killed a moment ago still has its row. */
  async isAnywhere(lane: string, signal: AbortSignal): Promise<boolean> {
    const first = await this.aliveUntil(lane);
    for (let until = first; until > new Date().toISOString(); until = await this.aliveUntil(lane)) {
      if (until > first || signal.aborted) return true;
      await pause(HEARTBEAT_MS / 8, signal);
    }
    return false;
  }

  async leave(): Promise<void> {
    const { instance } = this;
    await this.database.use(({ manager }) => manager.delete(PresenceRow, { instance }));
  }

  private async aliveUntil(lane: string): Promise<string> {
    const [row] = await this.database.use((session) =>
      session.query<{ latest: string | null }>(
        'SELECT MAX(alive_until) AS latest FROM flow_presence WHERE lane = ?',
        [lane],
      ),
    );
    return row?.latest ?? '';
  }
}
