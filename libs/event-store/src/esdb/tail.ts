import { EventEmitter, once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { backoff, pause } from '#platform';
import { ForeignPosition, type Position } from '../event-store';
import { isAfter } from '../position';
import type { Connection } from './connection';
import { GRPC, statusOf } from './failures';
import type { LogScanner } from './log-scanner';
import { RecentRecords } from './recent-records';
import type { LogRecord } from './records';

/** A burst of about 15,000 deliveries, which consumers may have to leave until it is over. */
const TAIL_BYTES = 64 * 1024 * 1024;
/** After this long with no event, a follower's poll goes to the server: a subscription may hang. */
const TRUSTED_MS = 2000;
/** Fewer stream reads than this cost no more than asking for the head. */
const SHARED_READS = 4;
const CATCH_UP_MS = 1000;

/**
 * This instance's one subscription, and the newest events that it has brought. It always resumes
 * from the last event that it took. The server's checkpoints are never used.
 */
export class Tail extends EventEmitter<{ grown: []; replaced: [] }> {
  private recent: RecentRecords | undefined;
  private isSubscribed = false;
  private heardAt = -Infinity;
  private isAnnouncing = false;
  private gathering: { reads: number; isCurrent: Promise<boolean> } | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly scanner: LogScanner,
  ) {
    super();
    this.setMaxListeners(0);
  }

  after(position: Position | null): LogRecord | undefined {
    return this.recent?.after(position);
  }

  /** Whether followers will be told of all that comes after `position`. */
  willBring(position: Position | null, isInLog: boolean): boolean {
    if (!this.recent || !this.isSubscribed || performance.now() - this.heardAt > TRUSTED_MS)
      return false;
    const { end } = this.recent;
    if (position === end) return true;
    return isInLog && position !== null && (end === null || isAfter(position, end));
  }

  /** The server has just said that `position` is our newest. */
  confirm(position: Position | null): void {
    if (position === this.recent?.end) this.heardAt = performance.now();
  }

  /** While subscribed, the event itself will wake followers, at a time when they can have it. */
  noteAppend(): void {
    if (!this.isSubscribed) this.emit('grown');
  }

  /**
   * A stream's records as the server has them now, or undefined if it must be asked. The reads of
   * one turn share one question, for the head, and are answered when the tail has got that far.
   */
  async readStream(stream: string, from: number, count: number): Promise<LogRecord[] | undefined> {
    const { recent } = this;
    if (!this.isSubscribed || !recent?.covers(stream, from)) return undefined;
    this.gathering ??= { reads: 0, isCurrent: this.catchUp() };
    this.gathering.reads++;
    const isCurrent = (await this.gathering.isCurrent) && recent === this.recent;
    return isCurrent && recent.covers(stream, from)
      ? recent.ofStream(stream, from, count)
      : undefined;
  }

  /** The beginning of such a read, as far as the tail has it. More may have been appended. */
  heldOf(stream: string, from: number, count: number): LogRecord[] {
    return this.recent?.covers(stream, from) ? this.recent.ofStream(stream, from, count) : [];
  }

  async run(signal: AbortSignal): Promise<void> {
    for (let failures = 0; !signal.aborted;) {
      const before = this.recent?.end;
      const error = await this.subscribe().catch((error: unknown) => error);
      const hasMoved = this.isSubscribed && this.recent?.end !== before;
      // 23.10 drops a subscriber that is 32 events behind, all through a burst. That is no outage.
      if (hasMoved && statusOf(error) === GRPC.ABORTED) continue;
      failures = this.isSubscribed ? 1 : failures + 1;
      this.isSubscribed = false;
      if (error instanceof ForeignPosition) {
        this.recent = undefined;
        this.emit('replaced');
        this.emit('grown');
      }
      await pause(backoff(failures, 100, 2000), signal);
    }
  }

  private async subscribe(): Promise<void> {
    const { scanner } = this;
    const recent = (this.recent ??= new RecentRecords(await scanner.head(), TAIL_BYTES));
    await this.connection.subscribe(
      { from: await scanner.startAfter(recent.end), prefix: scanner.prefix },
      () => {
        this.isSubscribed = true;
        this.announce();
      },
      (record) => {
        if (!scanner.isOurs(record)) return recent.forget(record.stream);
        // Were the server to start with the event that it was given, that would be a second time.
        if (recent.end !== null && !isAfter(record.position, recent.end)) return;
        recent.add(record);
        this.announce();
      },
    );
  }

  /** Once for all the events that arrive together. */
  private announce(): void {
    if (this.isAnnouncing) return;
    this.isAnnouncing = true;
    queueMicrotask(() => {
      this.isAnnouncing = false;
      this.heardAt = performance.now();
      this.emit('grown');
    });
  }

  private async catchUp(): Promise<boolean> {
    await nextTurn();
    const { gathering, recent } = this;
    this.gathering = undefined;
    if (!gathering || gathering.reads < SHARED_READS || !recent) return false;
    const head = await this.scanner.head();
    const signal = AbortSignal.timeout(CATCH_UP_MS);
    while (!recent.reaches(head) && !signal.aborted)
      await once(this, 'grown', { signal }).catch(() => undefined);
    return recent.reaches(head);
  }
}
