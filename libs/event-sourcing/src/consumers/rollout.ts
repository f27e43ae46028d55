import type { Database, Session } from '#platform/runtime';
import { nowIn } from './database-clock';

/**
 * Goes up in each release that stores what the one before would misread, with a migration that adds
 * the number to `log_formats`. Release 0.1.0 is 1.
 */
export const LOG_FORMAT = 2;

export const HELD_BACK =
  'An older release is still running. This instance stores webhooks, and does no other work until that has stopped';

/**
 * Keeps this release from working beside an older one. A worker's row must name a row of
 * `log_formats`, so once the older formats are deleted, no older worker can take a lease again.
 */
export class Rollout {
  private hasTakenOver: boolean;
  /** Shared by those who ask at once. */
  private attempt: Promise<boolean> | undefined;

  constructor(private readonly database: Database) {
    // SQLite serves one process at a time.
    this.hasTakenOver = database.dialect === 'sqlite';
  }

  /** Takes over if it can. Once false, it stays so. */
  async isHeldBack(): Promise<boolean> {
    if (this.hasTakenOver) return false;
    this.attempt ??= this.database
      .transaction((session) => this.takeOver(session))
      .finally(() => (this.attempt = undefined));
    if (await this.attempt) this.hasTakenOver = true;
    return !this.hasTakenOver;
  }

  private async takeOver(session: Session): Promise<boolean> {
    const isOlder = `log_format < ${LOG_FORMAT}`;
    // The lock keeps an older worker from joining between the look and the deletion.
    const older = await session.query(`SELECT 1 FROM log_formats WHERE ${isOlder} FOR UPDATE`);
    if (older.length === 0) return true;
    await session.query(
      `DELETE FROM workers WHERE ${isOlder} AND alive_until < ${nowIn(this.database)}`,
    );
    if ((await session.query(`SELECT 1 FROM workers WHERE ${isOlder}`)).length > 0) return false;
    await session.query(`DELETE FROM log_formats WHERE ${isOlder}`);
    // One that was only paused must not move a checkpoint when it comes back.
    await session.query('UPDATE checkpoints SET holder = NULL, leased_until = 0');
    return true;
  }
}
