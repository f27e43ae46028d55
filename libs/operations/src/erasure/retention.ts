import { Injectable } from '@nestjs/common';
import { Chore, ConsumerHost, Leases, type Writes } from '#event-sourcing/runtime';
import { causedBy, EventStore, isAfter, type StoredEvent } from '#event-store';
import {
  DELIVERY_APPLIED,
  DELIVERY_DISMISSED,
  DELIVERY_PARKED,
  DELIVERY_PASSED,
  DELIVERY_PASSED_AGAIN,
  DELIVERY_STREAMS,
} from '#inbox';
import { BodyRemover, removalIn } from '#inbox/runtime';
import { allOf, Config } from '#platform';
import { Database } from '#platform/runtime';
import { isQueued } from '#publishing';
import { KeptBodyRow } from './erasure.schema';

const OUTCOMES = [DELIVERY_APPLIED, DELIVERY_PASSED, DELIVERY_PASSED_AGAIN, DELIVERY_DISMISSED];
const ROWS_AT_ONCE = 200;
/** Each loads its body, which may be megabytes. */
const REMOVALS_AT_ONCE = 25;
const MOST_PAUSE_MS = 10_000;

/** Removes bodies that are older than `retention.bodies`. A parked one is never listed as kept. */
@Injectable()
export class Retention {
  /** Where this pass has got to, so that bodies which must wait hold no others up. */
  private after: KeptBodyRow | undefined;

  constructor(
    { retention: { bodies: keptMs } }: Config,
    private readonly store: EventStore,
    private readonly database: Database,
    private readonly leases: Leases,
    private readonly host: ConsumerHost,
    private readonly bodies: BodyRemover,
  ) {
    if (keptMs === undefined) return;
    const everyMs = Math.min(keptMs / 4, MOST_PAUSE_MS);
    const removing = new Chore(
      () => this.removeSome(keptMs),
      everyMs,
      'Old bodies could not be removed',
    );
    host.register({
      name: 'body-retention',
      filter: { types: OUTCOMES, streamPrefixes: [DELIVERY_STREAMS] },
      open: () => removing.start(),
      handle: (events) => this.list(events),
      close: () => removing.stop(),
    });
  }

  private async list(outcomes: StoredEvent[]): Promise<Writes> {
    const rows: KeptBodyRow[] = [];
    for (const outcome of outcomes) {
      const { stream, revision } = outcome;
      // The first outcome comes so soon after the arrival that it can stand for it.
      const [{ metadata } = outcome] =
        revision > 1 ? await this.store.readStream(stream, 0, 1) : [];
      rows.push({ stream, receivedAt: metadata.recordedAt });
    }
    return (session) => session.upsert(KeptBodyRow, rows);
  }

  private async removeSome(keptMs: number): Promise<boolean> {
    const { receivedAt = '', stream = '' } = this.after ?? {};
    const rows = await this.database.use((session) =>
      session.query<KeptBodyRow>(
        `SELECT received_at AS "receivedAt", stream FROM kept_bodies
         WHERE (received_at, stream) > (?, ?) AND received_at < ?
         ORDER BY received_at, stream LIMIT ${ROWS_AT_ONCE}`,
        [receivedAt, stream, new Date(Date.now() - keptMs).toISOString()],
      ),
    );
    const settled: KeptBodyRow[] = [];
    for (let start = 0; start < rows.length; start += REMOVALS_AT_ONCE) {
      const some = rows.slice(start, start + REMOVALS_AT_ONCE);
      const areSettled = await allOf(some.map((row) => this.settle(row)));
      settled.push(...some.filter((_row, at) => areSettled[at]));
    }
    if (settled.length > 0) await this.unlist(settled);
    this.after = rows.length === ROWS_AT_ONCE ? rows.at(-1) : undefined;
    return this.after !== undefined;
  }

  /** False if it must be looked at again. */
  private async settle({ stream }: KeptBodyRow): Promise<boolean> {
    const history = await this.store.readStream(stream);
    const last = history.at(-1);
    if (!last || removalIn(history)) return true;
    // One that has been parked since is listed again by its next outcome.
    if (!OUTCOMES.includes(last.type)) return last.type === DELIVERY_PARKED;
    const isPassed = [DELIVERY_PASSED, DELIVERY_PASSED_AGAIN].includes(last.type);
    if (isPassed && (await this.isAwaited(last))) return false;
    return this.bodies.remove(history, 'retention', causedBy(last));
  }

  /** A passed payload is the message itself, so it stays until Kafka, flows and destinations have had it. */
  private async isAwaited({ stream, position }: StoredEvent): Promise<boolean> {
    const own = this.host.registered.map(({ name }) => name);
    const names = [...own, ...(await this.leases.liveConsumers())];
    const checkpoints = await this.leases.checkpoints();
    const isUnread = names.some((name) => {
      const reached = checkpoints.find(({ consumer }) => consumer === name)?.position;
      return !reached || isAfter(position, reached);
    });
    if (isUnread) return true;
    return this.database.use(async (session) => {
      const parked = await session.query('SELECT 1 FROM parked_events WHERE stream = ?', [stream]);
      return parked.length > 0 || isQueued(session, stream);
    });
  }

  private unlist(rows: KeptBodyRow[]): Promise<void> {
    return this.database.transaction(async (session) => {
      for (const { receivedAt, stream } of rows)
        await session.query('DELETE FROM kept_bodies WHERE received_at = ? AND stream = ?', [
          receivedAt,
          stream,
        ]);
    });
  }
}
