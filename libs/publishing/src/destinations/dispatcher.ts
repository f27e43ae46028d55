import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type CloudEvent, Doorbell, type Lease } from '#event-sourcing/runtime';
import type { EventStore, StoredEvent } from '#event-store';
import {
  type Config,
  continueTrace,
  type DestinationSettings,
  log,
  messageOf,
  pause,
  traceOf,
} from '#platform';
import type { Database } from '#platform/runtime';
import type { Outbox, Queued } from './outbox';
import { haltsAll, type Outcome, recordOutcomes } from './outcomes';
import { type Answer, type Push, push } from './push';
import { advanceReplay } from './replay';
import { bodyOf, SLACK_LANE } from './selection';
import { consoleUrl, slackMessage } from './slack';

/** How soon it notices what another instance was told, such as to resume. */
const POLL_MS = 1000;
/** One read of the outbox serves for this many requests, or this long. Then they are recorded. */
const ROUND = { requests: 256, ms: 50 };
/** What requests in flight get at a stop. One that is cut off is made again. */
const GRACE_MS = 1000;
const LONGEST_RETRY_MS = 3_600_000;
const MOST_GROWTH = 720;
/** Between tries while no connection can be made, however many events wait. */
const LONGEST_PROBE_MS = 5000;
/** A storm is over after this long with no event, and is told of after a minute in any case. */
const STORM = { quietMs: 3000, longestMs: 60_000, named: 10 };

export interface Services {
  store: EventStore;
  database: Database;
  config: Config;
}

/** One request's worth of a lane, which ends with the entry numbered `last`. */
interface Batch {
  first: Queued[];
  count: number;
  last: number;
}

/**
 * Sends a destination's outbox while this instance holds its lease, in rounds that each record the
 * last one's outcomes and read what is due. A lane goes on only once its outcome is recorded.
 */
export class Dispatcher {
  private readonly bell = new Doorbell();
  private readonly stopping = new AbortController();
  private readonly cutOff = new AbortController();
  /** By lane. */
  private readonly inFlight = new Map<string, Promise<void>>();
  private readonly unrecorded: Outcome[] = [];
  /** What this round has yet to start. */
  private due: Queued[] = [];
  private roundEndsAt = 0;
  private readonly done: Promise<void>;
  private probeAt = 0;

  constructor(
    private readonly outbox: Outbox,
    private readonly settings: () => DestinationSettings,
    private readonly services: Services,
    private readonly lease: Lease,
  ) {
    setMaxListeners(0, this.cutOff.signal, this.stopping.signal);
    this.done = this.run();
  }

  /** Ends the round, since what it has read may no longer hold. */
  wake(): void {
    this.due = [];
    this.bell.ring();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.wake();
    const timer = setTimeout(() => this.cutOff.abort(), GRACE_MS);
    await this.done;
    await Promise.all(this.inFlight.values());
    clearTimeout(timer);
    await this.record().catch((error: unknown) => this.waitOut(error));
  }

  private async run(): Promise<void> {
    while (!this.stopping.signal.aborted) {
      this.bell.reset();
      const waitMs = await this.round().catch((error: unknown) => this.waitOut(error));
      if (waitMs > 0) await this.bell.wait(Math.min(waitMs, POLL_MS));
      await nextTurn();
    }
  }

  /** Starts on what is due, and gives the time until more is. */
  private async round(): Promise<number> {
    const { outbox, inFlight, unrecorded } = this;
    const settings = this.settings();
    // A slow receiver gets through few in a round, so reading more would be wasted.
    const size = Math.min(ROUND.requests, 2 * unrecorded.length) + settings.concurrency;
    this.due = [];
    await this.record();
    // Taken before the read: a lane that ends during it may be read as it was.
    const busy = new Set([...inFlight.keys(), ...unrecorded.map(({ head }) => head.lane)]);
    const { paused, notBefore, replay, heads } = await this.services.database.use(
      async (session) => ({
        ...(await outbox.state(session)),
        heads: await outbox.heads(session, size + busy.size),
      }),
    );
    const now = Date.now();
    const dueInMs = ({ dueAt }: Queued): number => Math.max(dueAt, notBefore, this.probeAt) - now;
    const free = paused === null ? heads.filter(({ lane }) => !busy.has(lane)) : [];
    this.due = free.filter((head) => dueInMs(head) <= 0);
    this.roundEndsAt = performance.now() + ROUND.ms;
    const later = free[this.due.length];
    this.startDue();
    if (replay === null) return later ? dueInMs(later) : POLL_MS;
    await advanceReplay(this.services, outbox, settings, replay);
    return 0;
  }

  /** If this fails they are kept, and nothing more is sent until it succeeds. */
  private async record(): Promise<void> {
    const outcomes = [...this.unrecorded];
    if (outcomes.length === 0) return;
    await recordOutcomes(this.services.database, this.outbox, outcomes);
    this.unrecorded.splice(0, outcomes.length);
  }

  private startDue(): void {
    const { inFlight } = this;
    const settings = this.settings();
    const isHalted = this.unrecorded.some(haltsAll) || this.probeAt > Date.now();
    if (isHalted || this.stopping.signal.aborted) return;
    for (const head of this.due.splice(0, settings.concurrency - inFlight.size)) {
      const sending = this.send(head, settings)
        .catch((error: unknown) => this.waitOut(error))
        .then(() => {
          inFlight.delete(head.lane);
          if (performance.now() < this.roundEndsAt) this.startDue();
          if (inFlight.size < settings.concurrency) this.wake();
        });
      inFlight.set(head.lane, sending);
    }
  }

  /** The hub's own trouble, which is no attempt. */
  private async waitOut(error: unknown): Promise<0> {
    const about = { destination: this.outbox.name, fault: messageOf(error) };
    log.warn(about, 'Destination will try again');
    await pause(POLL_MS, this.stopping.signal);
    return 0;
  }

  private async send(head: Queued, settings: DestinationSettings): Promise<void> {
    const isSlack = settings.format === 'slack';
    const batch =
      isSlack && head.lane === SLACK_LANE
        ? await this.storm(head)
        : { first: [head], count: 1, last: head.number };
    if (!batch) return;
    const events = await this.eventsOf(batch);
    if (events.length === 0) return this.passOver(head, batch.last);
    const { store, config } = this.services;
    const bodies = await Promise.all(events.map((event) => bodyOf(store, event)));
    const parsed = (): CloudEvent[] => bodies.map((each) => JSON.parse(each) as CloudEvent);
    const body = isSlack
      ? slackMessage(parsed(), batch.count, consoleUrl(config.http))
      : bodies.join();

    this.lease.assertHeld();
    const sentAt = Date.now();
    const answer = await this.pushInSpan(settings, { id: head.eventId, body }, events[0]);
    if (answer.status === null && this.cutOff.signal.aborted) return;
    if (answer.isUnreachable)
      this.probeAt = Date.now() + Math.min(settings.retryDelay, LONGEST_PROBE_MS);
    const { count, last } = batch;
    const endedAt = Date.now();
    const waitMs = retryWait(head.failures + 1, this.settings().retryDelay);
    const retryAt = endedAt + Math.max(answer.retryAfterMs ?? 0, waitMs);
    this.unrecorded.push({ ...answer, head, count, last, sentAt, endedAt, retryAt });
  }

  /** A message about several events continues the trace of the first. */
  private async pushInSpan(
    settings: DestinationSettings,
    message: Push,
    event?: StoredEvent,
  ): Promise<Answer> {
    const span = continueTrace({
      name: `push ${this.outbox.name}`,
      kind: 'client',
      parent: event?.metadata.traceparent,
      attributes: { 'tributary.destination': this.outbox.name, 'tributary.event_id': message.id },
    });
    const answer = await push(settings, { ...message, headers: traceOf(span) }, this.cutOff.signal);
    span.note({ 'http.response.status_code': answer.status ?? undefined });
    if (answer.error !== null) span.fail(String(answer.status ?? 'no_answer'));
    span.end();
    return answer;
  }

  /** All that waits for Slack, unless more is still coming. */
  private async storm(head: Queued): Promise<Batch | undefined> {
    const { outbox } = this;
    return this.services.database.use(async (session) => {
      const whole = await outbox.whole(session, head.lane, STORM.named);
      const endsAt = Math.min(whole.lastAt + STORM.quietMs, head.queuedAt + STORM.longestMs);
      if (endsAt <= Date.now()) return whole;
      await outbox.putOff(session, head.number, endsAt, head.failures);
      return undefined;
    });
  }

  private async eventsOf({ first }: Batch): Promise<StoredEvent[]> {
    const found = await Promise.all(
      first.map(async ({ stream, revision, eventId }) =>
        (await this.services.store.readStream(stream, revision, 1)).filter(
          ({ id }) => id === eventId,
        ),
      ),
    );
    return found.flat();
  }

  /** The log was replaced by one that lacks the event. */
  private async passOver(head: Queued, last: number): Promise<void> {
    const { eventId } = head;
    log.warn({ destination: this.outbox.name, eventId }, 'A queued event is not in this log');
    await this.services.database.transaction(async (session) => {
      await this.outbox.state(session);
      await this.outbox.remove(session, [{ head, last }]);
    });
  }
}

/** Doubles, with a little jitter so that the failures of one outage don't come back together. */
export function retryWait(failures: number, retryDelay: number): number {
  const wait = Math.min(LONGEST_RETRY_MS, retryDelay * Math.min(MOST_GROWTH, 2 ** (failures - 1)));
  return Math.ceil(wait * (1 + Math.random() / 10));
}
