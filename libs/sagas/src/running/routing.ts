import {
  type EventData,
  eventTypesOf,
  isCorrection,
  isErasure,
  maskedReport,
  type Ref,
} from '#event-sourcing';
import {
  type Link,
  LINK_ADDED,
  LINK_STREAMS,
  refOf,
  streamPrefixOf,
} from '#event-sourcing/runtime';
import { type Cause, causedBy, type EventFilter, type StoredEvent } from '#event-store';
import { DELIVERY_PASSED, type DeliveryPassed, Field, parseJson } from '#inbox';
import { allOf } from '#platform';
import type { ConfiguredSaga } from '../configured-saga';
import { FLOW_EVENTS } from '../flow-events';
import type { Change } from '../flow-store';
import { type Flow, newFlow } from '../model/flow';
import type { Route, SagaEvent } from '../model/saga';
import { FLOW_SWITCHED, type FlowSwitched, sagaId, type Switch, SWITCH_STREAM } from '../switches';
import { isHistory } from './history';

interface Routed {
  event: StoredEvent;
  sagaEvent: SagaEvent;
  route: Route;
  isOn: boolean;
  switchRevision: number;
}

/** What one batch holds for one flow. With no events, something linked to it has changed. */
interface Mail {
  routed: Routed[];
  cause: Cause;
}

const TYPES_SHOWN = 10;

export function filterOf(saga: ConfiguredSaga): EventFilter {
  const { listensTo, follows = [] } = saga.definition;
  const { aggregates = [] } = listensTo;
  const followed = follows.map((kind) => saga.services.aggregates.ofKind(kind));
  // Which other sources count is for the log's switch to say, not this instance's settings.
  const whose = listensTo.sources ? '' : `${saga.source.name}:`;
  return {
    types: [
      FLOW_SWITCHED,
      LINK_ADDED,
      DELIVERY_PASSED,
      ...FLOW_EVENTS,
      ...[...aggregates, ...followed].flatMap(eventTypesOf),
    ],
    streamPrefixes: [
      SWITCH_STREAM,
      saga.streamOf(''),
      ...aggregates.map(({ name }) => `${name}-${whose}`),
      ...follows.map(streamPrefixOf),
      ...(follows.length > 0 ? [LINK_STREAMS] : []),
      ...(listensTo.passed ? ['delivery-'] : []),
    ],
  };
}

/** Sorts one batch by flow, then gives each flow one step. Reading it again adds none. */
export class Routing {
  switch: Switch | undefined;
  private readonly mail = new Map<string, Mail>();
  private readonly followed = new Map<string, { ref: Ref; cause: Cause }>();

  constructor(
    private readonly saga: ConfiguredSaga,
    atCheckpoint: Switch | undefined,
  ) {
    this.switch = atCheckpoint;
  }

  add(event: StoredEvent): void {
    const { definition, source, name } = this.saga;
    const { listensTo, follows } = definition;
    if (event.type === FLOW_SWITCHED) {
      const data = event.data as FlowSwitched;
      if (sagaId(data) !== name) return;
      this.switch = { ...data, revision: event.revision };
      if (data.on && listensTo.switchedOn) this.route(event, { kind: 'switched_on' });
    } else if (!this.switch) {
      // It has never been on, so it has no flows.
    } else if (event.type === LINK_ADDED) {
      const { from, to } = event.data as Link;
      for (const end of [from, to]) this.nudge(end, causedBy(event));
    } else if (event.type === DELIVERY_PASSED) {
      const { json, eventType, receivedAt, ...passed } = event.data as DeliveryPassed;
      if (passed.source !== source.name || passed.isCorrection || passed.isRemoved) return;
      const payload = new Field(parseJson(json), source.settings);
      this.route(event, { kind: 'passed', eventType, receivedAt, payload });
    } else {
      const ref = refOf(event) as Ref;
      const isOfKind = ({ kind }: { kind: string }): boolean => kind === ref.kind;
      if (listensTo.aggregates?.some(isOfKind) && this.switch.hears.includes(ref.source))
        this.route(event, { ...(event.data as EventData), kind: ref.kind, type: event.type });
      if (follows?.includes(ref.kind))
        this.followed.set(event.stream, { ref, cause: causedBy(event) });
    }
  }

  async deliver(): Promise<void> {
    const { links, flows } = this.saga.services;
    await allOf(
      [...this.followed.values()].map(async ({ ref, cause }) => {
        for (const { to } of await links.everMade(ref)) this.nudge(to, cause);
      }),
    );
    await allOf(
      [...this.mail].map(([key, mail]) =>
        flows.change(this.saga.streamOf(key), (flow) => this.step(flow, key, mail)),
      ),
    );
  }

  private route(event: StoredEvent, sagaEvent: SagaEvent): void {
    const route = this.saga.definition.route(sagaEvent, this.saga.source);
    if (!route || !this.switch) return;
    const { on: isOn, revision: switchRevision } = this.switch;
    const { routed } = this.mailFor(route.key, causedBy(event));
    // None is news from the provider, so none starts a flow. One that exists plans again.
    if (
      'facts' in sagaEvent &&
      (sagaEvent.isAnnouncement || isCorrection(sagaEvent) || isErasure(sagaEvent))
    )
      return;
    routed.push({ event, sagaEvent, route, isOn, switchRevision });
  }

  private nudge({ kind, source, externalId }: Ref, cause: Cause): void {
    const [own] = this.saga.definition.listensTo.aggregates ?? [];
    if (kind === own?.kind && source === this.saga.source.name) this.mailFor(externalId, cause);
  }

  private mailFor(key: string, cause: Cause): Mail {
    const mail = this.mail.get(key) ?? { routed: [], cause };
    this.mail.set(key, mail);
    return mail;
  }

  private async step(held: Flow | undefined, key: string, mail: Mail): Promise<Change | undefined> {
    const { definition, source } = this.saga;
    const fresh = await this.newsFor(held, mail.routed);
    const [first] = fresh;
    const startedAt = new Date().toISOString();
    const start = first && {
      source: source.name,
      key,
      switchRevision: first.switchRevision,
      correctionsAcceptedTo: first.event.metadata.recordedAt,
    };
    const before = held ?? (start && newFlow(definition, { ...start, startedAt }));
    if (!before) return undefined;

    const situation = await this.saga.situate(before);
    const hasSeenAll =
      JSON.stringify(situation.flow.plannedVersions) === JSON.stringify(before.plannedVersions);
    if (held && hasSeenAll && !first) return undefined;

    let { memory } = before;
    const handledRevisions = { ...before.handledRevisions };
    for (const { event, sagaEvent } of fresh) {
      // It may have been read before the log redacted it.
      const told =
        situation.flow.isErased && 'facts' in sagaEvent
          ? maskedReport(this.saga.services.aggregates.ofKind(sagaEvent.kind), sagaEvent)
          : sagaEvent;
      memory = definition.onEvent?.(memory, told, situation.context) ?? memory;
      handledRevisions[event.stream] = event.revision;
    }
    const types = [...new Set(fresh.map(({ event }) => event.type))].slice(0, TYPES_SHOWN);
    const was = before.state === 'done' ? 'resolved' : 'cancelled';
    const reopens = before.isClosed && definition.reopens?.(memory, situation.context, was);
    const reopened = reopens ? { isClosed: false, voidedRequest: null } : {};
    const flow = await this.saga.plan(situation, { memory, handledRevisions, ...reopened });
    if (held && !first && isUnmoved(held, flow)) return undefined;
    return {
      flow,
      step: { kind: 'heard', detail: types.join(', ') || 'a related change' },
      cause: first ? causedBy(first.event) : mail.cause,
    };
  }

  /** What the flow hasn't handled. If there is no flow yet, that is all from the event that starts it. */
  private async newsFor(held: Flow | undefined, routed: Routed[]): Promise<Routed[]> {
    const news: Routed[] = [];
    for (const each of held ? routed.filter((one) => isNewTo(held, one)) : routed) {
      const { event, sagaEvent, route, isOn } = each;
      const isOld =
        route.starts && (!isOn || (await isHistory(this.saga, event, sagaEvent, route)));
      const exists = held !== undefined || news.length > 0;
      if (!exists && (isOld || !route.starts)) continue;
      news.push(
        isOld && 'facts' in sagaEvent
          ? { ...each, sagaEvent: { ...sagaEvent, isHistory: true } }
          : each,
      );
    }
    return news;
  }
}

function isNewTo(flow: Flow, { event, switchRevision }: Routed): boolean {
  return (
    switchRevision >= flow.switchRevision &&
    event.revision > (flow.handledRevisions[event.stream] ?? -1)
  );
}

/** A change in something linked that makes no difference is not worth a step. */
function isUnmoved(before: Flow, after: Flow): boolean {
  const { plannedVersions, clock, caughtUpTo } = before;
  return (
    JSON.stringify({ ...after, plannedVersions, clock, caughtUpTo }) === JSON.stringify(before)
  );
}
