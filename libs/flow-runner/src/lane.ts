import { randomUUID } from 'node:crypto';
import type { CommandBus, QueryBus } from '@nestjs/cqrs';
import { addressOf, GetCurrentView, streamOf } from '#aggregates';
import type { ProviderLine } from '#calls';
import type { Config } from '#config';
import type { Database } from '#database';
import type { FullView, Ref } from '#domain';
import { type AnyContext, busyWith, type Flow, type FlowDefinition, flowId, replan } from '#flows';
import type { Inbox, Translator } from '#inbox';
import type { Links } from '#links';
import type { Source } from '#providers';
import { flowStream } from './flow-events';
import type { FlowStore } from './flow-store';
import { laneName, SWITCH_STREAM, type Switches } from './switches';

export interface Services {
  config: Config;
  database: Database;
  flows: FlowStore;
  switches: Switches;
  links: Links;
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

  constructor(
    readonly definition: FlowDefinition,
    readonly source: Source,
    /** None without `api` settings. */
    readonly line: ProviderLine | undefined,
    readonly services: Services,
  ) {
    this.name = laneName({ flow: definition.name, source: source.name });
  }

  streamOf(key: string): string {
    return flowStream(flowId(this.definition.name, this.source.name, key));
  }

  async isOn(): Promise<boolean> {
    return (await this.services.switches.current(this.name))?.on === true;
  }

  /** A timer from before the flow was off is due at once, before the consumer has said so. */
  async hasYetToHearSwitch(stream: string): Promise<boolean> {
    if (!this.definition.hears.switchedOn) return false;
    const { flows, switches } = this.services;
    const heard = (await flows.last(stream))?.data.flow.heard[SWITCH_STREAM] ?? Infinity;
    return heard < ((await switches.current(this.name))?.revision ?? 0);
  }

  viewOf(ref: Ref): Promise<FullView | undefined> {
    return this.services.queries.execute(new GetCurrentView(addressOf(ref)));
  }

  /** Reads the subject and what is linked to it from the log, never from a projection. */
  async situate(flow: Flow): Promise<Situation> {
    const subject = this.subjectOf(flow);
    const kinds = this.definition.follows?.map(({ kind }) => kind);
    const view = subject ? await this.viewOf(subject) : undefined;
    const links = subject && kinds ? await this.services.links.inForce(subject, kinds) : [];
    const linked = links.flatMap(({ to, view }) => (view ? [{ kind: to.kind, view }] : []));

    const views = subject && view ? [{ kind: subject.kind, view }, ...linked] : linked;
    const saw = Object.fromEntries(
      views.map(({ kind, view }) => [streamOf({ ...view, kind }), view.version]),
    );
    const { key, startedAt } = flow;
    const now = new Date().toISOString();
    return {
      flow: { ...flow, subject, saw },
      context: { key, source: this.source, now, startedAt, view, linked, busyWith: busyWith(flow) },
    };
  }

  /** The flow after `changes` and a new plan. */
  async plan({ flow, context }: Situation, changes: Partial<Flow> = {}): Promise<Flow> {
    const changed = { ...flow, ...changes };
    if (JSON.stringify(this.subjectOf(changed)) !== JSON.stringify(flow.subject))
      return this.plan(await this.situate(changed));
    const now = { ...context, busyWith: busyWith(changed) };
    return replan(this.definition, changed, now, randomUUID());
  }

  private subjectOf(flow: Flow): Ref | null {
    return this.definition.subject?.(flow) ?? null;
  }
}
