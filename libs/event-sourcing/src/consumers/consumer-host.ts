import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { EventStore, ForeignPosition } from '#event-store';
import { log, messageOf, pause } from '#platform';
import { Database } from '#platform/runtime';
import { isOutdated } from './checkpoints';
import type { Consumer } from './consumer';
import { RunRow } from './consumers.schema';
import { Leases, RENEWAL_MS } from './leases';
import { Lookout } from './lookout';
import { Pace } from './pace';
import { HELD_BACK } from './rollout';
import { Runner, type RunnerServices } from './runner';
import { consumerOf, forgetEndedRuns, isRun, type JobMaker } from './runs/job';
import { JobRunner } from './runs/job-runner';
import { Setbacks } from './setbacks';

type Work = [name: string, start: () => Runner];

/** Runs this instance's share of the consumers that the modules register, and of the runs. */
@Injectable()
export class ConsumerHost {
  readonly pace = new Pace();
  private readonly consumers = new Map<string, Consumer>();
  private readonly jobs = new Map<string, JobMaker>();
  private readonly runners = new Map<string, Runner>();
  private readonly retiring = new Map<string, Promise<void>>();
  private readonly stopping = new AbortController();
  private readonly setbacks = new Setbacks();
  private readonly lookout: Lookout;
  private isHeldBack = false;
  private nudged = new AbortController();
  private isStartUp = true;
  private supervising: Promise<unknown> | undefined;
  private onFatal: (error: Error) => void = () => undefined;

  constructor(
    private readonly store: EventStore,
    private readonly database: Database,
    private readonly leases: Leases,
  ) {
    this.lookout = new Lookout(store, leases, this.pace);
  }

  get registered(): Consumer[] {
    return [...this.consumers.values()];
  }

  register(consumer: Consumer): void {
    this.consumers.set(consumer.name, consumer);
  }

  /** It stops at the next renewal, and keeps its checkpoint. */
  unregister({ name }: Consumer): void {
    this.consumers.delete(name);
  }

  /** Lets this instance carry out runs of one kind. */
  registerJob<Options, Result>(kind: string, maker: JobMaker<Options, Result>): void {
    this.jobs.set(kind, maker as unknown as JobMaker);
  }

  /** Looks for work now. Other instances find it at their next renewal. */
  nudge(): void {
    this.nudged.abort();
  }

  /** Rejects if the views were built from another log. */
  async checkLog(): Promise<void> {
    for (const { consumer, position } of await this.leases.checkpoints()) {
      await this.store.readAll(position, 1, { types: [] }).catch((error: unknown) => {
        throw error instanceof ForeignPosition ? otherLog(consumer) : error;
      });
    }
  }

  /** `onFatal` is called if the log turns out to have been replaced while the hub runs. */
  async start(onFatal: (error: Error) => void): Promise<void> {
    this.onFatal = onFatal;
    await this.leases.forgetDeadWorkers();
    this.store.follow(() => {
      this.lookout.wake();
      for (const runner of this.runners.values()) runner.hearOfAppend();
    });
    this.supervising = Promise.all([this.supervise(), this.lookout.run(this.stopping.signal)]);
  }

  /** Gives the consumers up to `drainMs` to catch up, then ends them between batches. */
  async stop(drainMs: number): Promise<void> {
    if (!this.supervising) return;
    const isBusy = (): boolean =>
      !this.lookout.isResting || [...this.runners.values()].some((runner) => !runner.isResting);
    const end = performance.now() + drainMs;
    while (isBusy() && performance.now() < end) await sleep(20);

    this.stopping.abort();
    this.nudge();
    await this.supervising;
    for (const name of this.runners.keys()) this.retire(name);
    await Promise.all(this.retiring.values());
    await this.leases.leave().catch(() => undefined);
  }

  private async supervise(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      this.nudged = new AbortController();
      await this.rebalance().catch((error: unknown) => {
        this.setbacks.excuse();
        log.warn({ fault: messageOf(error) }, 'Leases could not be renewed');
      });
      await pause(RENEWAL_MS, this.nudged.signal);
    }
  }

  private async rebalance(): Promise<void> {
    const wasHeldBack = this.isHeldBack;
    this.isHeldBack = await this.leases.rollout.isHeldBack();
    if (this.isHeldBack && !wasHeldBack) log.warn(HELD_BACK);
    if (this.isHeldBack) return;

    const work = new Map([...(await this.consumerWork()), ...(await this.runWork())]);
    const givenUp = this.setbacks.review(this.runners);
    const { run, handOver } = await this.leases.renew([...work.keys()], givenUp);
    for (const name of [...this.runners.keys(), ...handOver]) {
      if (!run.includes(name)) this.retire(name);
    }
    for (const name of run) this.launch(name, work.get(name));

    const retries = await this.database.use((session) =>
      session.query<{ consumer: string }>(
        'SELECT DISTINCT consumer FROM parked_events WHERE retrying = TRUE',
      ),
    );
    for (const { consumer } of retries) this.runners.get(consumer)?.retryParked();
  }

  private get services(): RunnerServices {
    const { store, database, leases, pace, lookout } = this;
    return { store, database, leases, pace, lookout };
  }

  private async consumerWork(): Promise<Work[]> {
    const checkpoints = await this.leases.checkpoints();
    const work: Work[] = [];
    for (const consumer of this.consumers.values()) {
      const checkpoint = checkpoints.find((each) => each.consumer === consumer.name);
      if (isOutdated(consumer, checkpoint)) await consumer.upgrade?.(this.isStartUp);
      else work.push([consumer.name, () => new Runner(consumer, this.services)]);
    }
    this.isStartUp = false;
    return work;
  }

  private async runWork(): Promise<Work[]> {
    const runs = await this.database.use(({ manager }) => manager.findBy(RunRow, { active: true }));
    return runs.flatMap((run): Work[] => {
      const job = this.jobs.get(run.kind)?.(run);
      if (!job || (job.beside && !this.runners.has(job.beside))) return [];
      return [[consumerOf(run), () => new JobRunner(run, job, this.services, () => this.nudge())]];
    });
  }

  private launch(name: string, start: (() => Runner) | undefined): void {
    if (!start || this.runners.has(name) || this.retiring.has(name)) return;
    const runner = start();
    runner.done.catch(() => this.onFatal(otherLog(name)));
    this.runners.set(name, runner);
    log.debug({ consumer: name }, 'Consumer started');
  }

  /** Not awaited: a slow last batch must not hold up the renewal of the other leases. */
  private retire(name: string): void {
    if (this.retiring.has(name)) return;
    const runner = this.runners.get(name);
    this.runners.delete(name);
    const retired = Promise.resolve(runner?.stop())
      .then(() => this.leases.release(name))
      .then(() => (isRun(name) ? this.database.use(forgetEndedRuns) : undefined))
      // A lease that is still held at the next renewal is released then.
      .catch(() => undefined)
      .finally(() => this.retiring.delete(name));
    this.retiring.set(name, retired);
  }
}

function otherLog(consumer: string): Error {
  return new Error(
    `The checkpoint of ${consumer} belongs to another event log: this one was wiped, restored or ` +
      'swapped. Point the hub at the right log, or run `tributary reset` to rebuild from this one.',
  );
}
