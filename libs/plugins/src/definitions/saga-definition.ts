import type { Aggregate, FullView, Report, Statuses } from '#event-sourcing';
import type { Source } from '#inbox';
import type { ApiSettings, Declared, ValuesOf } from '#platform';
import type { Http, Linked, Plan } from '#sagas';
import type { AggregateEvent } from './aggregate-event';

/** What a flow's decisions may look at. */
export interface SagaContext<Settings = unknown, View extends Statuses = Statuses> {
  /** The provider's id for the aggregate that the flow is about. */
  key: string;
  /** That aggregate, as the log has it now. */
  view: FullView<View>;
  /** The aggregates of the kinds in `follows` that are linked to it. */
  linked: Linked[];
  /** From under the source's `flows`. */
  settings: Settings;
  startedAt: string;
  /** For noting when something was learnt. A deadline is judged by `hasPassed`. */
  now: string;
  /** True once the time has come, and all that was stored before it has been taken into account. */
  hasPassed: (deadline: string) => boolean;
}

/** A task's ways to the world. */
export interface TaskTools<Settings = unknown> {
  key: string;
  source: Source;
  settings: Settings;
  /** To the saga's own `api` if it declares one, and otherwise to the source's. */
  http: Http;
  /** Tells one of the source's aggregates what a reply showed. */
  report: (report: Report) => Promise<void>;
}

/** A flow's effect, with one write at most. Its input and its result are JSON. */
export interface SagaTask<Settings = unknown> {
  /**
   * Reads whether the effect is there already, and gives the task's result if so. Without it, a
   * write that went unanswered is never sent again until a person says so.
   */
  lookUp?(tools: TaskTools<Settings>, input: unknown): Promise<unknown>;
  perform(tools: TaskTools<Settings>, input: unknown): Promise<unknown>;
}

type SettingsOf<Own extends Declared, Api extends Declared> = NoInfer<
  ValuesOf<Own> & { dryRun: boolean; api: keyof Api extends never ? never : ApiOf<Api> }
>;
type ApiOf<Api extends Declared> = ApiSettings & ValuesOf<Api>;

/** A durable process, with one flow for each aggregate that starts it. All but `tasks` is pure. */
export interface SagaDefinition<
  Memory = unknown,
  Own extends Declared = Declared,
  Api extends Declared = Declared,
  Facts extends object = object,
  View extends Statuses = Statuses,
  Name extends string = string,
> {
  /** Its key under a source's `flows`. Permanent. */
  name: string;
  about: Aggregate<Facts, unknown, View, Name>;
  /** The kinds of linked aggregates that `plan` looks at. */
  follows?: readonly Aggregate[];
  /** Keys under `flows.{name}`, beside `dryRun`. */
  settings?: Own;
  /** Keys under `flows.{name}.api`, for a saga that calls another system than the source's. */
  api?: Api;
  /** What a flow remembers at first. It is JSON and is stored with every step, so keep it small. */
  initial: Memory;
  /** Whether the event starts a flow, if its aggregate has none. */
  starts(event: AggregateEvent<Facts, Name>): boolean;
  /** Gets each event of the aggregate once, from the one that starts the flow. */
  onEvent?(
    memory: Memory,
    event: AggregateEvent<Facts, Name>,
    context: SagaContext<SettingsOf<Own, Api>, View>,
  ): NoInfer<Memory>;
  onResult?(
    memory: Memory,
    done: { task: string; input: unknown; result: unknown },
    context: SagaContext<SettingsOf<Own, Api>, View>,
  ): NoInfer<Memory>;
  /** What should be happening now. It runs after every change, and when a wait ends. */
  plan(memory: Memory, context: SagaContext<SettingsOf<Own, Api>, View>): Plan;
  /** By name. A name is stored with its flow, so it is permanent. */
  tasks?: Readonly<Record<string, SagaTask<SettingsOf<Own, Api>>>>;
}

/** Gives a saga its types. */
export function defineSaga<
  Memory,
  Facts extends object,
  View extends Statuses,
  Name extends string,
  Own extends Declared = Record<never, never>,
  Api extends Declared = Record<never, never>,
>(definition: SagaDefinition<Memory, Own, Api, Facts, View, Name>): SagaDefinition {
  return definition;
}
