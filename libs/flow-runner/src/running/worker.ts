import { plus } from '#flows';
import { log, messageOf, PassingFault, pause, within } from '#kernel';
import type { Lane } from '../lane';
import { Batches } from './batches';
import { takeQuietTurn } from './quiet-turn';
import { takeTurn, type Turn } from './turn';
import type { Queue, Timers } from './timers';

const LOCAL_AT_ONCE = 32;
const LEAST_SLEEP_MS = 5;
const MOST_SLEEP_MS = 2000;
const BACKLOG_PAUSE_MS = 50;
const DRAIN_MS = 5000;
/** A flow whose own code throws must not stand in the way of the others. */
const FAULT_PAUSE_MS = 60_000;

/** Takes the flows that are due in one queue, a bounded number at a time. */
export class Worker {
  private readonly stopping = new AbortController();
  private readonly busy = new Map<string, Promise<void>>();
  private readonly batches = new Batches();
  private readonly places: number;
  private readonly running: Promise<void>;
  private readonly startedAt = new Date().toISOString();
  private wokenAt = performance.now();
  private sleeping = new AbortController();

  constructor(
    private readonly lane: Lane,
    private readonly timers: Timers,
    private readonly queue: Queue,
    private readonly onProgress: () => void,
  ) {
    const sizes = Object.values(lane.definition.tasks).map((task) =>
      'batch' in task ? task.batch.size : 1,
    );
    const calls = Math.max(lane.source.settings.api?.concurrency ?? 1, ...sizes);
    this.places = queue === 'calls' ? calls : LOCAL_AT_ONCE;
    this.running = this.run();
  }

  wake(): void {
    this.wokenAt = performance.now();
    this.sleeping.abort();
  }

  /** A call that outlasts the wait is left to its claim, as after a crash. */
  async stop(): Promise<void> {
    this.stopping.abort();
    this.wake();
    const drained = this.running.then(() => Promise.all(this.busy.values()));
    await within(DRAIN_MS, 'Calls in flight', drained).catch(() => undefined);
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      this.sleeping = new AbortController();
      const nextMs = await this.startDue().catch((error: unknown) => {
        log.warn({ lane: this.lane.name, fault: messageOf(error) }, 'Timers could not be read');
        return MOST_SLEEP_MS;
      });
      // A wake-up comes before its rows commit, so it is followed by looks at growing intervals.
      const quietMs = performance.now() - this.wokenAt;
      await pause(Math.min(nextMs, quietMs, MOST_SLEEP_MS), this.sleeping.signal);
      await pause(LEAST_SLEEP_MS, signal);
    }
  }

  /** Gives the time until the next timer. */
  private async startDue(): Promise<number> {
    if (this.busy.size === this.places) return Infinity;
    const rows = await this.timers.earliest(this.queue, this.places + 1);
    const now = new Date().toISOString();
    const due = rows.filter(({ stream, due_at }) => due_at <= now && !this.busy.has(stream));
    if (due.length > 0 && (await this.lane.isOn())) {
      // A delivery that is acknowledged and still waiting may be the one that calls the step off.
      const until = await this.lane.services.translator.translatedUntil();
      const clear = until < this.startedAt ? [] : due.filter(({ due_at }) => due_at <= until);
      if (this.stopping.signal.aborted) return Infinity;
      for (const { stream } of clear.slice(0, this.places - this.busy.size))
        this.busy.set(stream, this.work(stream));
      if (clear.length < due.length) return BACKLOG_PAUSE_MS;
    }
    const next = rows.find(({ due_at }) => due_at > now);
    return next ? Math.max(0, Date.parse(next.due_at) - Date.now()) : Infinity;
  }

  private async work(stream: string): Promise<void> {
    const { lane, queue, batches, timers } = this;
    const { signal } = this.stopping;
    try {
      await this.take({ lane, stream, queue, batches, stopping: signal });
    } catch (error) {
      const isPassing = error instanceof PassingFault;
      log[isPassing ? 'warn' : 'error']({ stream, fault: messageOf(error) }, 'Flow will try again');
      if (!isPassing) {
        const until = plus(new Date().toISOString(), FAULT_PAUSE_MS);
        await timers.putOff(stream, until).catch(() => undefined);
      }
      await pause(MOST_SLEEP_MS, signal);
    }
    this.busy.delete(stream);
    this.onProgress();
  }

  private async take(turn: Turn): Promise<void> {
    if (await this.lane.hasYetToHearSwitch(turn.stream))
      return this.timers.putOff(turn.stream, plus(new Date().toISOString(), MOST_SLEEP_MS));
    const quietUntil = await takeQuietTurn(turn);
    if (quietUntil) return this.timers.putOff(turn.stream, quietUntil);
    const loaded = await takeTurn(turn);
    if (!loaded) throw new Error('A timer names a flow that is not in the log');
    await this.timers.correct(turn.stream, loaded);
  }
}
