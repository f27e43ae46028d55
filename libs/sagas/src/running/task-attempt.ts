import { textsIn } from '#event-sourcing';
import { type Cause, causedBy, type StoredEvent } from '#event-store';
import {
  backoff,
  errorTypeOf,
  log,
  lookup,
  pause,
  startSpan,
  traceOf,
  TransientError,
} from '#platform';
import type { Attempt } from '../calls/attempt';
import { HeldBack } from '../calls/limits';
import { type CallingTask, Rehearsed } from '../calls/provider-line';
import { THIS_PROCESS } from '../clock';
import type { Situation } from '../configured-saga';
import type { Change, Loaded } from '../flow-store';
import { withoutQuotes } from '../model/erasure';
import type { Flow, TaskState } from '../model/flow';
import { NeedsPerson } from '../model/http';
import { withoutTexts } from '../model/personal-text';
import { plus } from '../model/plan';
import { wantsTask } from '../model/replan';
import type { Task, Tools } from '../model/task';
import { afterFailure } from './failure';
import { toolsFor } from './toolbox';
import type { Turn } from './turn';

/** After this many unanswered requests, a read that shows no effect is no longer believed. */
const MOST_UNCONFIRMED = 3;

/** The plan no longer wants the task. */
class Withdrawn extends Error {}

type Outcome = { result: unknown } | { error: unknown };

/**
 * One attempt at a task that this instance has claimed.
 *
 * Before a request that must not be repeated, a `sending` step counts it as in doubt and extends the
 * claim past the last moment at which the provider could act on it: the deadline for sending, then
 * the timeout, then `settle`. Whoever takes over waits for that, and so reads the provider's state
 * after any effect of ours. If we were paused instead, we miss the deadline and send nothing.
 */
export class TaskAttempt implements CallingTask {
  readonly key: string;
  readonly isRehearsal: boolean;
  traceparent: string | undefined;
  private readonly definition: Task | undefined;
  private calls: Attempt[] = [];
  private mayHaveActed = false;
  private hasSent = false;

  constructor(
    private readonly turn: Turn,
    private readonly flow: Flow,
    private readonly task: TaskState,
    private readonly claimId: string,
  ) {
    this.key = task.idempotencyKey ?? task.id;
    this.isRehearsal = turn.saga.isDryRun || flow.rehearsed.includes(task.name);
    this.definition = lookup(turn.saga.tasks, task.name);
  }

  async run(): Promise<Loaded | undefined> {
    const { saga, stream, stopping } = this.turn;
    const outcome = await this.performInSpan().then(
      (result) => ({ result }),
      (error: unknown) => ({ error }),
    );
    for (let failures = 1; ; failures++) {
      try {
        return await saga.services.flows.change(stream, (flow) => this.end(flow as Flow, outcome));
      } catch (error) {
        if (!(error instanceof TransientError) || stopping.aborted) throw error;
        await pause(backoff(failures), stopping);
      }
    }
  }

  attempted(attempt: Attempt, mayHaveActed: boolean): void {
    this.calls.push(attempt);
    this.mayHaveActed ||= mayHaveActed;
  }

  /** Plans once more, on all that has been stored since the claim and on what the read reported. */
  async beforeEffect({ isRepeatable }: { isRepeatable: boolean }): Promise<number> {
    const { saga, stream, backlog, stopping } = this.turn;
    const clearedTo = await backlog.clear();
    if (stopping.aborted || !(await saga.isOn())) throw new HeldBack('It was interrupted');
    let sendBy = Infinity;
    await saga.services.flows.change(stream, async (held) => {
      const situation = await saga.situate(held as Flow, clearedTo);
      const task = this.stillWanted(situation, isRepeatable);
      if (isRepeatable || this.isRehearsal) return undefined;
      if (this.task.unconfirmedAttempts >= MOST_UNCONFIRMED)
        throw new NeedsPerson(
          `${MOST_UNCONFIRMED} requests went unanswered, and none shows an effect`,
        );

      const { timeout, settle } = saga.api;
      sendBy = (situation.flow.clock?.uptimeMs ?? 0) + timeout;
      const claim = { id: this.claimId, until: plus(situation.context.now, 2 * timeout + settle) };
      const sending = {
        ...task,
        claim,
        unconfirmedAttempts: this.task.unconfirmedAttempts + 1,
        sentBy: THIS_PROCESS,
      };
      return {
        flow: await saga.plan(situation, { task: sending }),
        step: { kind: 'sending', detail: task.name, calls: this.calls },
      };
    });
    if (sendBy !== Infinity) [this.calls, this.hasSent] = [[], true];
    return sendBy;
  }

  private stillWanted({ flow, context }: Situation, isRepeatable: boolean): TaskState {
    const { task } = flow;
    // An old claim means an old reading of the provider's state, even if nobody has taken over.
    if (task?.claim?.id !== this.claimId || (!isRepeatable && task.claim.until <= context.now))
      throw new HeldBack('The claim ran out before the request was sent');
    if (!wantsTask(this.turn.saga.definition, flow, context))
      throw new Withdrawn('The plan has changed');
    return task;
  }

  private async performInSpan(): Promise<unknown> {
    const { saga, stream } = this.turn;
    const cause = causedBy((await saga.services.flows.last(stream)) as StoredEvent);
    const span = startSpan({
      name: `${saga.definition.name} ${this.task.name}`,
      kind: 'internal',
      parent: cause.traceparent,
      attributes: {
        'tributary.source': saga.source.name,
        'tributary.saga': saga.definition.name,
        'tributary.task': this.task.name,
        'tributary.correlation_id': cause.correlationId,
      },
    });
    this.traceparent = span.traceparent;
    try {
      return await this.perform({ ...cause, ...traceOf(span) });
    } catch (error) {
      const isFailure = ![Withdrawn, Rehearsed, HeldBack].some((kind) => error instanceof kind);
      if (isFailure) span.fail(errorTypeOf(error));
      else span.note({ 'tributary.outcome': errorTypeOf(error) });
      throw error;
    } finally {
      span.end();
    }
  }

  private async perform(cause: Cause): Promise<unknown> {
    const { definition, flow, task } = this;
    const { saga, batches } = this.turn;
    if (!definition) throw new NeedsPerson(`This version has no task named ${task.name}`);
    const tools = (caller: CallingTask): Tools => toolsFor(saga, flow, task, caller, cause);
    if ('perform' in definition) return definition.perform(tools(this), task.input);
    if (this.isRehearsal) return definition.performAll(tools(this), [task.input]).then(onlyResult);
    return batches.perform(definition, { input: task.input, caller: this, toolsFor: tools });
  }

  private async end(held: Flow, outcome: Outcome): Promise<Change | undefined> {
    const { saga } = this.turn;
    const { name } = this.task;
    const about = { detail: name, calls: this.calls };
    if (held.task?.claim?.id !== this.claimId)
      return about.calls.length > 0
        ? { flow: held, step: { kind: 'overtaken', ...about } }
        : undefined;

    // An erasure may have changed these since the claim, and what it took must not come back.
    const { input, reason } = held.task;
    const claimed = { ...this.task, input, reason };
    const situation = await saga.situate(held);
    const { context } = situation;
    if ('result' in outcome) {
      const kept = new Set(textsIn(input));
      const erased = textsIn(this.task.input).filter((text) => !kept.has(text));
      const done = { task: name, input, result: withoutTexts(outcome.result, erased) };
      const memory = saga.definition.onResult?.(held.memory, done, context) ?? held.memory;
      const flow = await saga.plan(situation, { memory, task: null });
      return { flow, step: { kind: 'succeeded', ...about } };
    }
    const { error } = outcome;
    // The task read the provider's state before it got this far, which settles any earlier doubt.
    if (error instanceof Withdrawn && !this.mayHaveActed)
      return {
        flow: await saga.plan(situation, { task: null }),
        step: { kind: 'withdrawn', ...about },
      };
    if (error instanceof Rehearsed) {
      const task = {
        ...claimed,
        claim: null,
        unconfirmedAttempts: 0,
        isStuck: true,
        rehearsal: error.message,
      };
      const rehearsed = [...new Set([...held.rehearsed, name])];
      const flow = await saga.plan(situation, { task, rehearsed });
      return { flow, step: { kind: 'rehearsed', ...about } };
    }

    const task = afterFailure(claimed, saga.api, {
      error,
      now: context.now,
      isPatient: this.definition?.patient ?? false,
      mayHaveActed: this.mayHaveActed,
      write: this.hasSent ? this.calls[0] : undefined,
    });
    // A provider's words may name a person, and no erasure reaches the process's log.
    const fault = withoutQuotes(task.lastError ?? '');
    log.warn({ flow: held.id, task: name, fault }, 'A task failed');
    return { flow: await saga.plan(situation, { task }), step: { kind: 'failed', ...about } };
  }
}

function onlyResult([result]: unknown[]): unknown {
  if (result instanceof Error) throw result;
  return result;
}
