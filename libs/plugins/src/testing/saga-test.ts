import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import type { Report } from '#event-sourcing';
import type { Source } from '#inbox';
import { toMilliseconds } from '#platform';
import {
  type AnyContext,
  busyWith,
  type Flow,
  type FlowState,
  newFlow,
  plus,
  replan,
  type Saga,
} from '#sagas';
import type { SagaDefinition } from '../definitions/saga-definition';
import { type Memory, runnableSaga } from '../running/runnable-saga';
import { assertSame } from './check';
import { Folds } from './folds';
import { validSettings } from './valid-settings';

/** What is left out isn't compared. */
export interface Expected {
  /** `none` if no flow has started. */
  state?: FlowState | 'none';
  reason?: string | RegExp;
  /** The name of the task in hand. */
  task?: string | null;
  input?: unknown;
  memory?: unknown;
}

/** One flow, planned as the hub plans it, with a clock that only the test moves. No task is run. */
export interface SagaTest {
  /** What was reported before the saga was switched on. */
  given(...reports: Report[]): SagaTest;
  /** All are about one aggregate, or are of a kind in `follows` and count as linked to it. */
  when(...reports: Report[]): SagaTest;
  /** `duration` is such as `90m` or `3d`. The clock starts at 2026-01-01T00:00:00.000Z. */
  whenTimePasses(duration: string): SagaTest;
  whenTaskSucceeds(result?: unknown): SagaTest;
  /** Not named `then`, which would make it a promise. */
  thenExpect(expected: Expected): SagaTest;
}

/** `settings` are those under a source's `flows.{name}`. */
export function sagaTest(definition: SagaDefinition, settings: object = {}): SagaTest {
  return new Scenario(definition, settings);
}

class Scenario implements SagaTest {
  private readonly saga: Saga;
  private readonly settings: object;
  private readonly folds = new Folds('test', 'test');
  /** A plug-in's decisions never see the source. */
  private readonly source = { name: 'test' } as Source;
  private now = '2026-01-01T00:00:00.000Z';
  private reported = 0;
  private isHistory = false;
  private flow: Flow | undefined;

  constructor(
    private readonly definition: SagaDefinition,
    settings: object,
  ) {
    const { saga, Settings } = runnableSaga(definition);
    this.saga = saga;
    this.settings = validSettings(Settings, settings);
  }

  given(...reports: Report[]): this {
    for (const report of reports) this.hear(report, false);
    return this;
  }

  when(...reports: Report[]): this {
    for (const report of reports) this.hear(report, true);
    return this;
  }

  whenTimePasses(duration: string): this {
    const ms = toMilliseconds(duration);
    assert.ok(!Number.isNaN(ms), 'A duration is such as 500ms, 10s, 5m, 2h or 7d');
    const end = plus(this.now, ms);
    // Only a timer that the plan has set wakes the flow.
    while (this.flow && !this.flow.task && this.flow.dueAt && this.flow.dueAt <= end) {
      this.now = this.flow.dueAt;
      this.plan(this.flow);
    }
    this.now = end;
    return this;
  }

  whenTaskSucceeds(result: unknown = null): this {
    const { flow } = this;
    assert.ok(flow?.task, `No task is in hand: ${flow?.reason ?? 'no flow has started'}`);
    const done = { task: flow.task.name, input: flow.task.input, result };
    const memory = this.saga.onResult?.(flow.memory, done, this.contextOf(flow));
    this.plan({ ...flow, memory, task: null });
    return this;
  }

  thenExpect(expected: Expected): this {
    const { state = 'none', reason = '', task, memory } = this.flow ?? {};
    const actual: Expected = {
      state,
      reason:
        expected.reason instanceof RegExp && expected.reason.test(reason)
          ? expected.reason
          : reason,
      task: task?.name ?? null,
      input: task?.input,
      memory: (memory as Memory | undefined)?.own,
    };
    assertSame(actual, { ...actual, ...expected });
    return this;
  }

  private hear(report: Report, isOn: boolean): void {
    const { kind, type } = report;
    const key = String(++this.reported).padStart(6, '0');
    const event = { ...this.folds.add(report, key, this.now), kind, type };
    const route = kind === this.definition.about.kind && this.saga.route(event, this.source);
    if (route && route.starts && !this.flow) {
      this.isHistory ||= !isOn;
      const start = { source: 'test', key: route.key, startedAt: this.now, switchRevision: 0 };
      if (!this.isHistory) this.flow = newFlow(this.saga, start);
    }
    const { flow } = this;
    if (!flow) return;
    assert.ok(!route || route.key === flow.key, `The test is about ${flow.key} alone`);
    const memory = route
      ? this.saga.onEvent?.(flow.memory, event, this.contextOf(flow))
      : flow.memory;
    this.plan({ ...flow, memory });
  }

  private plan(flow: Flow): void {
    this.flow = replan(this.saga, flow, this.contextOf(flow), randomUUID());
  }

  private contextOf(flow: Flow): AnyContext {
    const { now, source, settings } = this;
    const { key, startedAt } = flow;
    const { views } = this.folds;
    const linked = (this.saga.follows ?? []).flatMap((kind) =>
      Object.entries(views).flatMap(([name, view]) =>
        name.startsWith(`${kind}/`) ? [{ kind, view }] : [],
      ),
    );
    return {
      ...{ key, source, settings, now, startedAt, hasPassed: (deadline) => deadline <= now },
      ...{ view: views[`${this.definition.about.kind}/${key}`], linked, awaited: [] },
      ...{ busyWith: busyWith(flow), taskError: null, isDryRun: false },
    };
  }
}
