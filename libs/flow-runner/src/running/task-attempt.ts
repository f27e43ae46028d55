import { type Attempt, type Caller, HeldBack } from '#calls';
import { causedBy, type StoredEvent } from '#event-store';
import { type Flow, plus, type Task, type TaskState, type Tools, wantsTask } from '#flows';
import { backoff, log, lookup, messageOf, PassingFault, pause } from '#kernel';
import { ApiSettings, NeedsPerson, OutcomeUnknown, TryLater } from '#providers';
import type { Change, Loaded } from '../flow-store';
import { toolsFor } from './toolbox';
import type { Turn } from './turn';

/** After this many unanswered requests, a read that shows no effect is no longer believed. */
const MOST_DOUBTS = 3;
const LONGEST_BACKOFF = 300;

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
export class TaskAttempt implements Caller {
  readonly key: string;
  private readonly api: ApiSettings;
  private readonly definition: Task | undefined;
  private calls: Attempt[] = [];
  private mayHaveActed = false;

  constructor(
    private readonly turn: Turn,
    private readonly flow: Flow,
    private readonly task: TaskState,
    private readonly claimId: string,
  ) {
    this.key = task.id;
    this.api = turn.lane.source.settings.api ?? new ApiSettings();
    this.definition = lookup(turn.lane.definition.tasks, task.name);
  }

  async run(): Promise<Loaded | undefined> {
    const { lane, stream, stopping } = this.turn;
    const outcome = await this.perform().then(
      (result) => ({ result }),
      (error: unknown) => ({ error }),
    );
    for (let failures = 1; ; failures++) {
      try {
        return await lane.services.flows.change(stream, (flow) => this.end(flow as Flow, outcome));
      } catch (error) {
        if (!(error instanceof PassingFault) || stopping.aborted) throw error;
        await pause(backoff(failures), stopping);
      }
    }
  }

  attempted(attempt: Attempt, mayHaveActed: boolean): void {
    this.calls.push(attempt);
    this.mayHaveActed ||= mayHaveActed;
  }

  async beforeEffect(): Promise<number> {
    const { lane, stream, stopping } = this.turn;
    if (stopping.aborted || !(await lane.isOn())) throw new HeldBack('It was interrupted');
    let sendBy = 0;
    await lane.services.flows.change(stream, async (held) => {
      const { flow, context } = await lane.situate(held as Flow);
      const { task } = flow;
      // An old claim means an old reading of the provider's state, even if nobody has taken over.
      if (task?.claim?.id !== this.claimId || task.claim.until <= context.now)
        throw new TryLater('The claim ran out before the request was sent');
      if (!wantsTask(lane.definition, flow, context)) throw new Withdrawn('The plan has changed');
      if (this.task.doubts >= MOST_DOUBTS)
        throw new NeedsPerson(`${MOST_DOUBTS} requests went unanswered, and none shows an effect`);

      const { timeout, settle } = this.api;
      sendBy = Date.parse(context.now) + timeout;
      const claim = { id: this.claimId, until: plus(context.now, 2 * timeout + settle) };
      const doubts = this.task.doubts + 1;
      return {
        flow: await lane.plan({ flow, context }, { task: { ...task, claim, doubts } }),
        step: { kind: 'sending', detail: task.name, calls: this.calls },
      };
    });
    this.calls = [];
    return sendBy;
  }

  private async perform(): Promise<unknown> {
    const { definition, flow, task } = this;
    const { lane, stream, batches } = this.turn;
    if (!definition) throw new NeedsPerson(`This version has no task named ${task.name}`);
    const cause = causedBy((await lane.services.flows.last(stream)) as StoredEvent);
    const tools = (caller: Caller): Tools => toolsFor(lane, flow, task, caller, cause);
    if ('perform' in definition) return definition.perform(tools(this), task.input);
    return batches.perform(definition, { input: task.input, caller: this, toolsFor: tools });
  }

  private async end(held: Flow, outcome: Outcome): Promise<Change | undefined> {
    const { lane } = this.turn;
    const { name, input } = this.task;
    const about = { detail: name, calls: this.calls };
    if (held.task?.claim?.id !== this.claimId)
      return about.calls.length > 0
        ? { flow: held, step: { kind: 'overtaken', ...about } }
        : undefined;

    const situation = await lane.situate(held);
    const { context } = situation;
    if ('result' in outcome) {
      const done = { task: name, input, result: outcome.result };
      const memory = lane.definition.onResult?.(held.memory, done, context) ?? held.memory;
      const flow = await lane.plan(situation, { memory, task: null });
      return { flow, step: { kind: 'succeeded', ...about } };
    }
    // The task read the provider's state before it got this far, which settles any earlier doubt.
    if (outcome.error instanceof Withdrawn && !this.mayHaveActed)
      return {
        flow: await lane.plan(situation, { task: null }),
        step: { kind: 'withdrawn', ...about },
      };

    const task = this.afterFailure(outcome.error, context.now);
    log.warn({ flow: held.id, task: name, fault: task.fault }, 'A task failed');
    return { flow: await lane.plan(situation, { task }), step: { kind: 'failed', ...about } };
  }

  private afterFailure(error: unknown, now: string): TaskState {
    const { retryDelay, settle, attempts } = this.api;
    const isOurs = error instanceof HeldBack || error instanceof PassingFault;
    const isCall = error instanceof TryLater || error instanceof OutcomeUnknown;
    const failures = this.task.failures + (isOurs ? 0 : 1);
    const mayPass =
      isOurs || (isCall && (failures < attempts || this.definition?.patient === true));
    // After a request that may have acted there is always another read, however it failed.
    const isStuck = error instanceof NeedsPerson || !(mayPass || this.mayHaveActed);
    const waitMs = Math.max(
      backoff(Math.max(failures, 1), retryDelay, retryDelay * LONGEST_BACKOFF),
      isCall ? error.afterMs : 0,
      this.mayHaveActed ? settle : 0,
    );
    return {
      ...this.task,
      claim: null,
      notBefore: plus(now, Math.ceil(waitMs)),
      failures,
      doubts: this.task.doubts + (this.mayHaveActed ? 1 : 0),
      ...(this.mayHaveActed && { settlesAt: plus(now, settle) }),
      fault: messageOf(error),
      isStuck,
    };
  }
}
