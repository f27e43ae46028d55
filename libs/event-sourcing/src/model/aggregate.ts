import { type TObject, Type } from '@sinclair/typebox';
import { lookup, Refused } from '#platform';
import type { Claim } from './lifecycle';
import type { Stamp } from './merge';
import { withoutPersonal } from './personal';
import { Instant, Time } from './schema';

export interface EventDefinition<Facts> {
  /** The last part of the CloudEvent's type: `captured` in `tributary.order.captured`. */
  published: string;
  /** What the event means when the report doesn't say otherwise. */
  implies?: Facts;
}

export interface Statuses {
  status: string;
  paymentStatus?: string;
}

/** One kind of aggregate, as pure functions. */
export interface Aggregate<
  Facts extends object = object,
  State = unknown,
  View extends Statuses = Statuses,
  Type extends string = string,
> {
  /** Names its streams, topics and event types. */
  name: string;
  /** Names its routes and its projection. */
  kind: string;
  /** Raise it when `State` or the fold changes: stored views are then rebuilt from the log. */
  version: number;
  statuses: readonly string[];
  /** By stored name. Stored names are permanent. */
  events: Readonly<Record<Type, EventDefinition<Facts>>>;
  factsSchema: TObject;
  viewSchema: TObject;
  initial: State;
  /** Breaks a tie between reports with the same time. */
  stageOf(facts: Facts): number;
  evolve(state: State, facts: Facts, stamp: Stamp): State;
  view(state: State): View;
}

/** "The provider says that this happened." Adapters make these. */
export interface Report<Facts extends object = object> {
  kind: string;
  externalId: string;
  type: string;
  /** The provider's time. Without one, the report takes the time that it was received. */
  occurredAt?: string | null;
  facts: Facts;
  /**
   * For a provider that has no event of its own for a change, such as a payment. An event of this
   * type follows the report if that is what brings about the statuses that the type implies.
   */
  announces?: string;
  uniqueWithin?: IdScope;
}

/**
 * For an id that is unique only within a store or the like. If the view has another `value` in that
 * `field`, the report is about something else, and its delivery is parked with `reason`.
 */
export interface IdScope {
  field: string;
  value: string;
  reason: string;
}

export function report<Facts extends object, Type extends string>(
  aggregate: Aggregate<Facts, unknown, Statuses, Type>,
  type: NoInfer<Type>,
  externalId: string,
  occurredAt: string | null | undefined,
  facts: NoInfer<Facts>,
): Report<Facts> {
  return { kind: aggregate.kind, externalId, type, occurredAt, facts };
}

/** "Do this", from our users and flows: gives the event to record, or throws `Refused`. */
export type Request<View extends Statuses = Statuses> = (
  view: FullView<View>,
  now: string,
) => Report;

export interface OwnRequest {
  ref: Ref;
  key: string;
  at: string;
  cause: { correlationId: string; causationId: string | null };
}

/** Names one aggregate, in events and in the API. */
export interface Ref {
  kind: string;
  source: string;
  externalId: string;
}

/** Where a report came from. */
export interface Origin {
  source: string;
  provider: string;
  /** The same for every duplicate of the report, and for no other report on this aggregate. */
  key: string;
  receivedAt: string;
  /** It is the hub's own doing, so its time is not the provider's. */
  own?: true;
}

/** The stored data of every aggregate's events. */
export interface EventData<Facts extends object = object> {
  source: string;
  provider: string;
  externalId: string;
  key: string;
  occurredAt: string;
  facts: Facts;
  /** Kept so that a republished message is the same as the first. The fold reads neither. */
  result: Statuses;
  late: boolean;
  /** The statuses before it, which tell a change from a restatement. Older events have none. */
  previous?: Statuses;
  own?: true;
  /** It holds no report, and only names the change that the event before it made. */
  isAnnouncement?: true;
}

/** A report as it is kept: dated, and with what its type implies. */
export interface KeptReport {
  type: string;
  key: string;
  occurredAt: string;
  facts: object;
}

/** One aggregate as the fold leaves it. Plain JSON, so a projection can store it. */
export interface Instance<State = unknown> {
  source: string;
  provider: string;
  externalId: string;
  version: number;
  updatedAt: string;
  recordedAt: string;
  erasedAt?: string;
  state: State;
}

export type FullView<View extends Statuses = Statuses> = Omit<Instance, 'state' | 'erasedAt'> & {
  erasedAt: string | null;
} & View;

export function fullViewSchema({ viewSchema }: Aggregate): TObject {
  return Type.Object({
    source: Type.String(),
    provider: Type.String(),
    externalId: Type.String(),
    ...viewSchema.properties,
    version: Type.Integer(),
    updatedAt: Instant,
    recordedAt: Instant,
    erasedAt: { ...Time, description: 'When its personal details were erased' },
  });
}

/** A provider's clock may be this far ahead. A report dated later would outrank all for good. */
const MOST_AHEAD_MS = 86_400_000;

export function keptReport(
  aggregate: Aggregate,
  { type, occurredAt, facts }: Report,
  { key, receivedAt }: Pick<Origin, 'key' | 'receivedAt'>,
): KeptReport {
  const isCredible = occurredAt && Date.parse(occurredAt) - Date.parse(receivedAt) <= MOST_AHEAD_MS;
  const stated = Object.assign<Record<string, unknown>, unknown>(
    {},
    aggregate.events[type]?.implies,
  );
  for (const [name, value] of Object.entries(facts)) if (value !== undefined) stated[name] = value;
  return {
    type,
    key,
    occurredAt: isCredible ? occurredAt : receivedAt,
    facts: stated,
  };
}

/** Why a report is not about the aggregate with its id, of which `known` is the view or the facts. */
export function refusalOf({ field, value, reason }: IdScope, known: object[]): Refused | undefined {
  const values = known.map((each) => lookup<unknown>({ ...each }, field));
  return values.some((each) => each && each !== value)
    ? new Refused('id_in_use', reason)
    : undefined;
}

// A step costs as much as the state is large. States never change, so the step that a decision
// took, and the statuses that it found, serve again when its event is folded in and for the next.
const decidedSteps = new WeakMap<object, { from: unknown; to: unknown }>();
const knownStatuses = new WeakMap<object, Statuses>();

/** Even a report that changes no value is recorded: it outranks an older one yet to come. */
export function decide(
  aggregate: Aggregate,
  instance: Instance | undefined,
  report: Report,
  origin: Origin,
): EventData {
  const scope = report.uniqueWithin;
  const refusal = scope && instance && refusalOf(scope, [aggregate.view(instance.state)]);
  if (refusal) throw refusal;
  const { source, provider, key, own } = origin;
  const { occurredAt, facts } = keptReport(aggregate, report, origin);
  const to = nextState(aggregate, instance, { facts, occurredAt, key });
  const data: EventData = {
    source,
    provider,
    externalId: report.externalId,
    key,
    occurredAt,
    facts,
    result: statusesOf(aggregate, to),
    late: !own && instance !== undefined && occurredAt < instance.updatedAt,
    ...(instance && { previous: statusesOf(aggregate, instance.state) }),
    ...(own && { own }),
  };
  decidedSteps.set(data, { from: instance?.state, to });
  return data;
}

/** The event of `type` that follows `reported`, if that brought about what the type states. */
export function announcement(
  aggregate: Aggregate,
  type: string,
  reported: EventData,
): EventData | undefined {
  const { key, result, previous } = reported;
  const implied: Partial<Record<keyof Statuses, Claim<string>>> =
    aggregate.events[type]?.implies ?? {};
  const name = implied.paymentStatus ? 'paymentStatus' : 'status';
  if (result[name] !== implied[name]?.value || result[name] === previous?.[name]) return undefined;
  return { ...reported, key: `${key}:${type}`, facts: {}, previous: result, isAnnouncement: true };
}

export function statusesOf(aggregate: Aggregate, state: unknown): Statuses {
  const { status, paymentStatus } = knownStatuses.get(state as object) ?? aggregate.view(state);
  if (state instanceof Object) knownStatuses.set(state, { status, paymentStatus });
  return { status, paymentStatus };
}

export function evolve(
  aggregate: Aggregate,
  instance: Instance | undefined,
  data: EventData,
  { version, recordedAt }: Pick<Instance, 'version' | 'recordedAt'>,
): Instance {
  const step = decidedSteps.get(data);
  decidedSteps.delete(data);
  const next: Instance = {
    source: data.source,
    provider: data.provider,
    externalId: data.externalId,
    version: Math.max(version, instance?.version ?? 0),
    updatedAt: (data.own && instance?.updatedAt) || later(data.occurredAt, instance?.updatedAt),
    recordedAt: later(recordedAt, instance?.recordedAt),
    state: step && step.from === instance?.state ? step.to : nextState(aggregate, instance, data),
  };
  if (instance?.erasedAt) next.erasedAt = instance.erasedAt;
  return next;
}

export function viewOf<View extends Statuses>(
  aggregate: Aggregate<object, unknown, View>,
  { source, provider, externalId, state, erasedAt, ...bookkeeping }: Instance,
): FullView<View> {
  return {
    source,
    provider,
    externalId,
    ...aggregate.view(state),
    ...bookkeeping,
    erasedAt: erasedAt ?? null,
  };
}

function nextState(
  aggregate: Aggregate,
  instance: Instance | undefined,
  { facts, occurredAt, key }: Pick<EventData, 'facts' | 'occurredAt' | 'key'>,
): unknown {
  const stamp: Stamp = [Date.parse(occurredAt), aggregate.stageOf(facts), key];
  const kept = instance?.erasedAt ? withoutPersonal(aggregate, facts) : facts;
  return aggregate.evolve(instance?.state ?? aggregate.initial, kept, stamp);
}

function later(time: string, other = time): string {
  return time > other ? time : other;
}
