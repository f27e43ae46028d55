import type { Aggregate, EventData, FullView, Ref, Statuses } from '#event-sourcing';
import type { Field, Source } from '#inbox';
import type { Plan } from './plan';
import type { Tools } from './task';

/** Something in the log that may start or reach a flow. */
export type SagaEvent =
  /** `isHistory` is set on one that would start a flow, were it not old news. */
  | ({ kind: string; type: string; isHistory?: boolean } & EventData)
  /** A delivery of the flow's own source that no aggregate models. */
  | { kind: 'passed'; eventType: string; receivedAt: string; payload: Field }
  | { kind: 'switched_on' };

/** Which flow gets an event. Few streams should reach one flow: it remembers each. */
export interface Route {
  key: string;
  /** Whether the flow is made if there is none. */
  starts: boolean;
  /** When the thing that starts it happened, which for an event that only restates it is earlier. */
  since?: string | null;
  /** It only says again what an earlier event may have said, as an edit of an old order does. */
  restates?: boolean;
}

export interface Linked {
  kind: string;
  view: FullView;
}

/** The aggregates that a flow plans by. */
export interface Views<View extends Statuses = Statuses> {
  /** The subject as the log has it now. */
  view: FullView<View> | undefined;
  /** The aggregates of the kinds in `follows` that are linked to the subject, from any source. */
  linked: Linked[];
  /** Those that are linked, and of which nothing has been reported yet. */
  awaited: Ref[];
}

export interface Context<Settings, View extends Statuses> extends Views<View> {
  key: string;
  source: Source;
  /** The saga's own, from under the source's `flows`. */
  settings: Settings;
  /** By the flow's own clock. For noting when something was learnt, not for judging a deadline. */
  now: string;
  /** True once the time has come and all that was stored before it has been taken into account. */
  hasPassed: (deadline: string) => boolean;
  startedAt: string;
  /** The task that is under way, or whose outcome is unknown. */
  busyWith: string | null;
  /** What went wrong last with the task in hand. */
  taskError: string | null;
  /** For a saga that runs one task many times, and has to know how far the current run has got. */
  taskInHand?: TaskInHand;
  isDryRun: boolean;
  /** For the runner: the last correction that no person has accepted, and the views without any. */
  correction?: { at: string; without: Views<View> };
}

export interface TaskInHand {
  input: unknown;
  /** A request has left, and may have taken effect. */
  inDoubt: boolean;
  /** It waits for a person. */
  isStuck: boolean;
  isRehearsed: boolean;
}

/** What a user asks of a flow through one of its routes. */
export interface FlowRequest {
  name: string;
  input?: unknown;
}

/** What lets later news void a user's request. */
interface RequestRules<Memory, Now> {
  /** The names of the requests that are accepted and not yet carried out. */
  standing(memory: Memory, context: Now): string[];
  /** What speaks against one now, each as a clause such as "the escrow is disputed". */
  objections(name: string, memory: Memory, context: Now): string[];
  withdraw(memory: Memory, name: string): Memory;
}

/**
 * Where a saga's flows hold personal or free text. What has no rule stays as it is. `texts` are the
 * person's, which are known only for the one step that records the erasure.
 */
export interface ErasureRules<Memory = unknown> {
  memory?(memory: Memory, texts: readonly string[]): Memory;
  /** It must give what `plan` makes of the erased memory, or the task in hand becomes another. */
  input?(input: unknown, texts: readonly string[]): unknown;
  reason?(reason: string, texts: readonly string[]): string;
  /** Default: `withoutQuotes`. */
  error?(error: string): string;
  /** The ids of the documents that it has kept. */
  documents?(memory: Memory): string[];
  /** The keys of flows that have no subject, and are about what these facts of it name. */
  keys?(facts: object): string[];
}

/**
 * A multi-step process, of which a flow is one running instance. Its `on…` functions change what it
 * remembers, and after each change `plan` says what should be happening now. `Memory` is JSON and is
 * stored with every step, so keep it small.
 */
export interface Saga<Memory = unknown, Settings = unknown, View extends Statuses = Statuses> {
  /** Its key under a source's `flows`. Permanent. */
  name: string;
  listensTo: {
    aggregates?: readonly Aggregate[];
    /** Whose aggregates. Default: the flow's own source. */
    sources?(settings: Settings): string[];
    passed?: boolean;
    switchedOn?: boolean;
  };
  /** From the event alone, so that reading the log again routes it the same way. */
  route(event: SagaEvent, source: Source): Route | undefined;
  /** The aggregate that a flow is about, once that is known. */
  subject?(flow: { key: string; source: string; memory: Memory }): Ref | undefined;
  /** The kinds of linked aggregates that it plans by. Needs flows that are keyed as `about` says. */
  follows?: readonly string[];
  /** The tasks that move money or goods. A correction alone never brings one about. */
  irreversible?: readonly string[];
  erasure?: ErasureRules<Memory>;
  initial: Memory;
  /** Each routed event comes once, the one that starts the flow included. */
  onEvent?(memory: Memory, event: SagaEvent, context: Context<Settings, View>): Memory;
  /** Throws `Refused` to turn it down. */
  onRequest?(memory: Memory, request: FlowRequest, context: Context<Settings, View>): Memory;
  requests?: RequestRules<Memory, Context<Settings, View>>;
  onResult?(
    memory: Memory,
    done: { task: string; input: unknown; result: unknown },
    context: Context<Settings, View>,
  ): Memory;
  /** An operator has asked it to try again. */
  onRetry?(memory: Memory, context: Context<Settings, View>): Memory;
  /**
   * Forgets the work that an operator's word covered, before a retry or a request opens the flow
   * again. Without it, a flow that an operator has ended takes no request.
   */
  onReopen?(memory: Memory, was: 'resolved' | 'cancelled'): Memory;
  /** Whether a flow that an operator has ended has new work, which their word didn't cover. */
  reopens?(
    memory: Memory,
    context: Context<Settings, View>,
    was: 'resolved' | 'cancelled',
  ): boolean;
  /** Runs before every `plan`, to note what the views show. */
  observe?(memory: Memory, context: Context<Settings, View>): Memory;
  plan(memory: Memory, context: Context<Settings, View>): Plan;
  /**
   * For work that is frequent and harmless to repeat. It runs when a waiting flow's timer is due, and
   * no step is recorded. It gives the time to run again, or nothing for the ordinary turn to follow,
   * or the `memory` for that turn to go on from, if it has learnt what a repeat might not show.
   */
  runUnrecorded?(
    tools: Tools<Settings>,
    flow: { memory: Memory; startedAt: string },
  ): Promise<string | { memory: Memory } | undefined>;
}

/** The `subject` of flows that are keyed by the id of one of their source's aggregates. */
export function about({ kind }: Aggregate): (flow: { key: string; source: string }) => Ref {
  return ({ key, source }) => ({ kind, source, externalId: key });
}

/** The clauses that are true, for `objections`. */
export function thatHold(clauses: Record<string, boolean | undefined>): string[] {
  return Object.keys(clauses).filter((clause) => clauses[clause]);
}
