import { randomUUID } from 'node:crypto';
import type { CommandBus, QueryBus } from '@nestjs/cqrs';
import { addressOf, GetCurrentView, streamOf } from '#aggregates';
import type { ProviderLine } from '#calls';
import type { Config } from '#config';
import type { Progress } from '#consumers';
import type { Database } from '#database';
import type { FullView, Ref } from '#domain';
import type { EventStore } from '#event-store';
import {
  type AnyContext,
  busyWith,
  type Flow,
  type FlowDefinition,
  flowId,
  plus,
  replan,
} from '#flows';
import type { Inbox, Translator } from '#inbox';
import type { Linker, Links } from '#links';
import { ApiSettings, type Source, type WritingFlowSettings } from '#providers';
import { readClock } from './clock';
import { flowStream } from './flow-events';
import type { FlowStore } from './flow-store';
import { laneName, type Switches } from './switches';

export interface Services {
  config: Config;
  database: Database;
  store: EventStore;
  flows: FlowStore;
  switches: Switches;
  links: Links;
  linker: Linker;
  progress: Progress;
  inbox: Inbox;
  translator: Translator;
  commands: CommandBus;
  queries: QueryBus;
}

/** A flow, with the views that it is to be judged by. */
export interface Situation {
  flow: Flow;
  context: AnyContext;
}

/** One kind of flow at one source. */
export class Lane {
  readonly name: string;
  /** The defaults, where the source has no `api`. */
  readonly api: ApiSettings;
  readonly isDryRun: boolean;

  constructor(
    readonly definition: FlowDefinition,
    readonly source: Source,
    /** None without `api` settings. */
    readonly line: ProviderLine | undefined,
    readonly services: Services,
  ) {
    this.name = laneName({ flow: definition.name, source: source.name });
    this.api = source.settings.api ?? new ApiSettings();
    const flows = source.settings.flows as Record<string, Partial<WritingFlowSettings>>;
    this.isDryRun = flows[definition.name]?.dryRun ?? false;
  }

  streamOf(key: string): string {
    return flowStream(flowId(this.definition.name, this.source.name, key));
  }

  async isOn(): Promise<boolean> {
    return (await this.services.switches.current(this.name))?.on === true;
  }

  viewOf(ref: Ref): Promise<FullView | undefined> {
    return this.services.queries.execute(new GetCurrentView(addressOf(ref)));
  }

  /**
   * Reads the subject and what is linked to it from the log, never from a projection. `clearedTo` is
   * from the `Backlog`; without it, no deadline passes that hadn't before.
   */
  async situate(flow: Flow, clearedTo?: number): Promise<Situation> {
    const subject = this.subjectOf(flow);
    const kinds = this.definition.follows?.map(({ kind }) => kind);
    const view = subject ? await this.viewOf(subject) : undefined;
    const links = subject && kinds ? await this.services.links.inForce(subject, kinds) : [];
    const linked = links.flatMap(({ to, view }) => (view ? [{ kind: to.kind, view }] : []));

    const views = subject && view ? [{ kind: subject.kind, view }, ...linked] : linked;
    const saw = Object.fromEntries(
      views.map(({ kind, view }) => [streamOf({ ...view, kind }), view.version]),
    );
    const awaited = links.filter((link) => !link.view).map(({ to }) => to);

    const clock = readClock(flow);
    const now = clock.time;
    const cleared = clearedTo === undefined ? '' : plus(now, Math.ceil(clearedTo - clock.uptimeMs));
    const latest = cleared > flow.caughtUpTo ? cleared : flow.caughtUpTo;
    const caughtUpTo = latest < now ? latest : now;
    const hasPassed = (deadline: string): boolean => deadline <= caughtUpTo;

    const { key, startedAt } = flow;
    const about = { key, source: this.source, isDryRun: this.isDryRun, ...aboutTask(flow) };
    return {
      flow: { ...flow, subject, saw, clock, caughtUpTo },
      context: { ...about, now, hasPassed, startedAt, view, linked, awaited },
    };
  }

  /** The flow after `changes` and a new plan. */
  async plan({ flow, context }: Situation, changes: Partial<Flow> = {}): Promise<Flow> {
    const changed = { ...flow, ...changes };
    if (JSON.stringify(this.subjectOf(changed)) !== JSON.stringify(flow.subject))
      return this.plan(await this.situate(changed));
    return replan(this.definition, changed, { ...context, ...aboutTask(changed) }, randomUUID());
  }

  private subjectOf(flow: Flow): Ref | null {
    return this.definition.subject?.(flow) ?? null;
  }
}

function aboutTask(flow: Flow): Pick<AnyContext, 'busyWith' | 'taskError'> {
  return { busyWith: busyWith(flow), taskError: flow.task?.fault ?? null };
}
