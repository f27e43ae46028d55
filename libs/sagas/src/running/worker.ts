import type { Consumer } from '#event-sourcing/runtime';
import { log, messageOf, pause, PluginError, TransientError, within } from '#platform';
import type { ConfiguredSaga } from '../configured-saga';
import { Backlog } from './backlog';
import { Batches } from './batches';
import { msUntilSettled, takeTurn } from './take-turn';
import type { Queue, Timers } from './timers';
import type { Turn } from './turn';
import { takeUnrecordedTurn } from './unrecorded-turn';

const LOCAL_AT_ONCE = 32;
const LEAST_SLEEP_MS = 5;
const MOST_SLEEP_MS = 2000;
/** With no timers at all. Whatever sets one also wakes the worker. */
const IDLE_SLEEP_MS = 60_000;
const DRAIN_MS = 5000;
/** A flow whose own code throws must not stand in the way of the others. */
const ERROR_PAUSE_MS = 60_000;

/** Takes the flows that are due in one queue, a bounded number at a time. */
export class Worker {
  private readonly stopping = new AbortController();
  private readonly busy = new Map<string, Promise<void>>();
  private readonly batches = new Batches();
  private readonly places: number;
  private readonly running: Promise<void>;
  private readonly backlog: Backlog;
  private readonly heldSince = performance.now();
  private clearedTo: number | undefined;
  private wokenAt = performance.now();
  private sleeping = new AbortController();

  constructor(
    private readonly saga: ConfiguredSaga,
    private readonly timers: Timers,
    private readonly queue: Queue,
    router: Consumer,
    private readonly onProgress: () => void,
  ) {
    const sizes = Object.values(saga.tasks).map((task) => ('batch' in task ? task.batch.size : 1));
    const calls = Math.max(saga.api.concurrency, ...sizes);
    this.places = queue === 'calls' ? calls : LOCAL_AT_ONCE;
    const { progress, translator, linker } = saga.services;
    const stages = [translator.consumers, linker.consumers, [router]];
    this.backlog = new Backlog(progress, stages, this.stopping.signal);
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
        if (!signal.aborted)
          log.warn({ saga: this.saga.name, fault: messageOf(error) }, 'Timers could not be read');
        return MOST_SLEEP_MS;
      });
      // A wake-up comes before its rows commit, so it is followed by looks at growing intervals.
      const quietMs = performance.now() - this.wokenAt;
      await pause(Math.min(nextMs, quietMs), this.sleeping.signal);
      await pause(LEAST_SLEEP_MS, signal);
    }
  }

  /** Gives the longest that it may sleep. */
  private async startDue(): Promise<number> {
    if (this.busy.size === this.places) return MOST_SLEEP_MS;
    const timers = await this.timers.earliest(this.queue, this.places + 1);
    if (timers.length === 0) return IDLE_SLEEP_MS;
    const now = performance.now();
    const due = timers
      .filter(({ stream, dueAt }) => dueAt <= now && !this.busy.has(stream))
      .slice(0, this.places - this.busy.size);
    const last = due.at(-1);
    const clearedTo = last && (await this.clearTo(last.dueAt));
    if (clearedTo !== undefined && !this.stopping.signal.aborted)
      for (const { stream } of due) this.busy.set(stream, this.work(stream, clearedTo));
    const next = timers.find(({ dueAt }) => dueAt > now);
    return Math.min(MOST_SLEEP_MS, Math.max(0, (next?.dueAt ?? Infinity) - performance.now()));
  }

  /** A delivery that is acknowledged and still waiting may be the one that calls a step off. */
  private async clearTo(dueAt: number): Promise<number | undefined> {
    if (!(await this.saga.isOn())) this.clearedTo = undefined;
    else if (this.clearedTo === undefined || this.clearedTo < dueAt)
      this.clearedTo = await this.backlog.clear();
    return this.clearedTo;
  }

  private async work(stream: string, clearedTo: number): Promise<void> {
    const { saga, queue, batches, backlog, heldSince } = this;
    const stopping = this.stopping.signal;
    try {
      await this.take({ saga, stream, queue, batches, backlog, heldSince, clearedTo, stopping });
    } catch (error) {
      const isTransient = error instanceof TransientError;
      log[isTransient ? 'warn' : 'error'](
        { stream, fault: messageOf(error) },
        'Flow will try again',
      );
      if (!isTransient) await this.showError(stream, error).catch(() => undefined);
      await pause(MOST_SLEEP_MS, stopping);
    }
    this.busy.delete(stream);
    this.onProgress();
  }

  private async take(turn: Turn): Promise<void> {
    const unrecorded = await takeUnrecordedTurn(turn);
    if (typeof unrecorded === 'string')
      return this.timers.putOff(turn.stream, Date.parse(unrecorded) - Date.now());
    const loaded = await takeTurn(turn, unrecorded);
    if (!loaded) throw new Error('A timer names a flow that is not in the log');
    await this.timers.correct(turn.stream, loaded, msUntilSettled(turn, loaded.flow));
  }

  private async showError(stream: string, error: unknown): Promise<void> {
    await this.timers.putOff(stream, ERROR_PAUSE_MS);
    const reason =
      error instanceof PluginError ? error.message : `An error in Tributary: ${messageOf(error)}`;
    await this.saga.services.flows.change(stream, (flow) =>
      flow && flow.reason !== reason
        ? { flow: { ...flow, state: 'needs_attention', reason }, step: { kind: 'failed' } }
        : undefined,
    );
  }
}
