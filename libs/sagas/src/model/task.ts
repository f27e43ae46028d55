import type { FullView, OwnRequest, Ref, Report, Statuses } from '#event-sourcing';
import type { Delivery, Source } from '#inbox';
import type { Http } from './http';

/** A task's only ways to the world. */
export interface Tools<Settings = unknown> {
  source: Source;
  /** The saga's own, from under the source's `flows`. */
  settings: Settings;
  /** The flow's key. */
  key: string;
  /** What the flow remembered when the attempt began. */
  memory: unknown;
  /** An earlier attempt sent a request that may have taken effect. */
  inDoubt: boolean;
  /** The wall clock, for what is said to providers. */
  now(): string;
  publicUrl: string | undefined;
  /**
   * A request that isn't `repeatable` is recorded in the log first, leaves only while this attempt
   * holds the claim and the plan still wants it, and is waited out if its outcome is unknown. The
   * task must read the provider's state before it, and `report` what is news: the plan sees that.
   */
  http: Http;
  /**
   * Puts this task off while the flow named is acting on an aggregate of this source that is linked
   * to our subject. Two tasks that yield to each other never overlap: each has its claim in the log
   * before it looks at the other's.
   */
  yieldTo(flow: string): Promise<void>;
  view<View extends Statuses>(ref: Ref): Promise<FullView<View> | undefined>;
  /** Tells one of this source's aggregates what a reply showed. A repeat adds nothing. */
  report(report: Report): Promise<void>;
  /** Gives a command to the flow's subject, once per task. Throws `Refused` if a rule forbids it. */
  command(Command: new (request: OwnRequest) => object): Promise<void>;
  /** Keeps a file in the log and gives its id. A public one is served at `documentPath(id)`. It goes when the flow's subject is erased. */
  keep(bytes: Buffer, access: 'public' | 'private'): Promise<string>;
  /** Puts a fetched record through the inbox. False if it was there already. */
  deliver(delivery: Delivery): Promise<boolean>;
}

export function documentPath(id: string): string {
  return `/documents/${id}.pdf`;
}

interface Patience {
  /** It keeps trying after `api.attempts` failures that may pass, while its flow needs attention. */
  patient?: boolean;
  /**
   * How many calls it makes at most, which sets the length of its claim. Default: 3. A task that
   * makes none doesn't queue behind those that do.
   */
  calls?: number;
}

/**
 * A flow's effect. It may run more than once, and its result, which is JSON, goes to `onResult`.
 * After `TryLater` or `OutcomeUnknown` it runs again later; any other error needs attention.
 */
export interface SingleTask<Settings> extends Patience {
  perform(tools: Tools<Settings>, input: unknown): Promise<unknown>;
}

/** Takes the tasks of many flows at once. Its requests must all be `repeatable`. */
export interface BatchTask<Settings> extends Patience {
  batch: { size: number; gatherMs: number };
  /** `tools` are the first flow's. Gives a result or an `Error` for each input, in order. */
  performAll(tools: Tools<Settings>, inputs: unknown[]): Promise<unknown[]>;
}

export type Task<Settings = unknown> = SingleTask<Settings> | BatchTask<Settings>;

/** By name. A task's name is stored with its flow, so it is permanent. */
export type Tasks<Settings = unknown> = Readonly<Record<string, Task<Settings>>>;
