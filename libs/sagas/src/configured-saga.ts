import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import type { FullView, Ref } from '#event-sourcing';
import {
  AggregateRepository,
  Aggregates,
  GetCurrentView,
  Linker,
  Links,
  Progress,
  streamOf,
  type ViewReader,
} from '#event-sourcing/runtime';
import { EventStore } from '#event-store';
import type { Provider, Source } from '#inbox';
import { Inbox, Translator } from '#inbox/runtime';
import { ApiSettings, Config } from '#platform';
import { Database } from '#platform/runtime';
import type { ProviderLine } from './calls/provider-line';
import { readClock } from './clock';
import { flowStream } from './flow-events';
import { FlowStore } from './flow-store';
import type { WritingFlowSettings } from './model/dry-run';
import { erasedFlow } from './model/erasure';
import { type AnyContext, busyWith, type Flow, flowId } from './model/flow';
import { plus } from './model/plan';
import { replan } from './model/replan';
import type { Saga, Views } from './model/saga';
import type { Tasks } from './model/task';
import { sagaId, Switches } from './switches';

/** What the runner is made of. */
@Injectable()
export class Services {
  constructor(
    readonly config: Config<Provider>,
    readonly aggregates: Aggregates,
    readonly repository: AggregateRepository,
    readonly database: Database,
    readonly store: EventStore,
    readonly flows: FlowStore,
    readonly switches: Switches,
    readonly links: Links,
    readonly linker: Linker,
    readonly progress: Progress,
    readonly inbox: Inbox,
    readonly translator: Translator,
    readonly commands: CommandBus,
    readonly queries: QueryBus,
  ) {}
}

/** A flow, with the views that it is to be judged by. */
export interface Situation {
  flow: Flow;
  context: AnyContext;
}

/** One saga at one source. */
export class ConfiguredSaga {
  readonly name: string;
  /** The defaults, where the source has no `api`. */
  readonly api: ApiSettings;
  readonly settings: unknown;
  readonly isDryRun: boolean;

  constructor(
    readonly definition: Saga,
    readonly tasks: Tasks,
    readonly source: Source,
    /** None without `api` settings. */
    readonly line: ProviderLine | undefined,
    readonly services: Services,
  ) {
    this.name = sagaId({ flow: definition.name, source: source.name });
    this.api = line?.api ?? new ApiSettings();
    this.settings = settingsFor(definition, source);
    this.isDryRun = (this.settings as Partial<WritingFlowSettings>).dryRun ?? false;
  }

  streamOf(key: string): string {
    return flowStream(flowId(this.definition.name, this.source.name, key));
  }

  async isOn(): Promise<boolean> {
    return (await this.services.switches.current(this.name))?.on === true;
  }

  viewOf(ref: Ref): Promise<FullView | undefined> {
    return this.services.queries.execute(new GetCurrentView(ref));
  }

  /**
   * Reads the subject and what is linked to it from the log, never from a projection. `clearedTo` is
   * from the `Backlog`; without it, no deadline passes that hadn't before.
   */
  async situate(flow: Flow, clearedTo?: number): Promise<Situation> {
    const subject = this.subjectOf(flow);
    const { correction, isErased, ...seen } = await this.readViews(flow, subject);
    const { view, linked } = seen;
    const views = subject && view ? [{ kind: subject.kind, view }, ...linked] : linked;
    const plannedVersions = Object.fromEntries(
      views.map(({ kind, view }) => [streamOf({ ...view, kind }), view.version]),
    );

    const clock = readClock(flow);
    const now = clock.time;
    const cleared = clearedTo === undefined ? '' : plus(now, Math.ceil(clearedTo - clock.uptimeMs));
    const latest = cleared > flow.caughtUpTo ? cleared : flow.caughtUpTo;
    const caughtUpTo = latest < now ? latest : now;
    const hasPassed = (deadline: string): boolean => deadline <= caughtUpTo;

    const { key, startedAt } = flow;
    const { source, settings, isDryRun } = this;
    const about = { key, source, settings, isDryRun, ...aboutTask(flow) };
    return {
      flow: { ...flow, subject, plannedVersions, clock, caughtUpTo, ...(isErased && { isErased }) },
      context: { ...about, now, hasPassed, startedAt, ...seen, correction },
    };
  }

  /** The flow after `changes` and a new plan. */
  async plan({ flow, context }: Situation, changes: Partial<Flow> = {}): Promise<Flow> {
    const given = { ...flow, ...changes };
    const changed = given.isErased ? erasedFlow(given, this.definition.erasure) : given;
    if (JSON.stringify(this.subjectOf(changed)) !== JSON.stringify(flow.subject))
      return this.plan(await this.situate(changed));
    return replan(this.definition, changed, { ...context, ...aboutTask(changed) }, randomUUID());
  }

  private async readViews(
    flow: Flow,
    subject: Ref | null,
  ): Promise<Views & Pick<AnyContext, 'correction'> & Pick<Flow, 'isErased'>> {
    if (!subject) return { view: undefined, linked: [], awaited: [] };
    const { repository } = this.services;
    const acceptedTo = flow.correctionsAcceptedTo ?? flow.startedAt;
    let at = acceptedTo;
    const erased: Pick<Flow, 'isErased'> = {};
    const around = await this.viewsAround(subject, async (ref) => {
      const { view, correctedAt = '', isErased } = await repository.load(ref);
      if (isErased && ref === subject) erased.isErased = true;
      if (correctedAt > at) at = correctedAt;
      return view;
    });
    const views = { ...around, ...erased };
    if (at === acceptedTo) return views;
    const uncorrected: ViewReader = (ref) => repository.loadUncorrected(ref, acceptedTo);
    return { ...views, correction: { at, without: await this.viewsAround(subject, uncorrected) } };
  }

  private async viewsAround(subject: Ref, viewOf: ViewReader): Promise<Views> {
    const kinds = this.definition.follows;
    const view = await viewOf(subject);
    const links = kinds ? await this.services.links.inForce(subject, kinds, viewOf) : [];
    return {
      view,
      linked: links.flatMap(({ to, view }) => (view ? [{ kind: to.kind, view }] : [])),
      awaited: links.filter((link) => !link.view).map(({ to }) => to),
    };
  }

  private subjectOf(flow: Flow): Ref | null {
    return this.definition.subject?.(flow) ?? null;
  }
}

function aboutTask(flow: Flow): Pick<AnyContext, 'busyWith' | 'taskError' | 'taskInHand'> {
  const { task } = flow;
  const taskInHand = task && {
    input: task.input,
    inDoubt: task.unconfirmedAttempts > 0,
    isStuck: task.isStuck,
    isRehearsed: task.rehearsal !== undefined,
  };
  return {
    busyWith: busyWith(flow),
    taskError: task?.lastError ?? null,
    taskInHand: taskInHand ?? undefined,
  };
}

/** `undefined` if the source doesn't have the saga. */
export function settingsFor({ name }: Saga, source: Source): unknown {
  return (source.settings.flows as Record<string, unknown> | undefined)?.[name];
}
