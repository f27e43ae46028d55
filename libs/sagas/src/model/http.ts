// What an API client is given to reach its provider with. `#calls` implements it.
import type { Field } from '#inbox';

/** A limit that the provider documents. Requests with the same `name` share it, per source. */
export interface Limit {
  name: string;
  concurrent?: number;
  rate?: { requests: number; perMs: number };
}

export interface ApiRequest {
  /** Names the call in a flow's history and in metrics. */
  operation: string;
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** Under the source's `baseUrl`, or a whole URL. Build it with `path`. */
  path: string;
  query?: Record<string, string | number | undefined>;
  /** Sent only to the origin of `baseUrl`. */
  headers?: Record<string, string>;
  json?: unknown;
  /** For bytes that are signed, or aren't JSON. */
  body?: Buffer | string;
  /** Sending it twice does no harm, as with a login or a search. A GET always is. */
  repeatable?: boolean;
  /** It changes something though it is `repeatable`, so a dry run doesn't send it. */
  writes?: true;
  /** The header that takes the task's key, which stays the same while a request is in doubt. */
  idempotencyHeader?: string;
  /** A 409 says that an earlier request with that key is still at work, so the key is kept. */
  conflictMeansBusy?: true;
  limit?: Limit;
  /** Default: 1 MiB. */
  maxBytes?: number;
  /** The provider's code for a refusal. One found in a 2xx reply makes that a refusal too. */
  refusal?(reply: Reply): string | null | undefined;
  /** The provider's own words for a failure, where they aren't in one of the usual members. */
  explanation?(reply: Reply): string | null | undefined;
}

export interface Reply {
  status: number;
  headers: Readonly<Record<string, string | string[] | undefined>>;
  bytes: Buffer;
  /** Throws a `PayloadError` if the body isn't JSON. An empty body has no members. */
  json(): Field;
}

export interface Token {
  value: string;
  lifetimeMs: number;
}

export interface Http {
  /** Gives a 2xx reply, or throws `CallRefused`, `TryLater` or `OutcomeUnknown`. */
  send(request: ApiRequest): Promise<Reply>;
  /** Runs `use` with the source's token, logging in when there is none, it is old, or gets a 401. */
  withToken<Result>(
    logIn: () => Promise<Token>,
    use: (token: string) => Promise<Result>,
  ): Promise<Result>;
}

/** The provider said no and did nothing. Asking again won't help. */
export class CallRefused extends Error {
  constructor(
    message: string,
    /** For the client to read. It is never recorded. */
    readonly reply?: Reply,
    /** The provider's own words, fit to be recorded. */
    readonly explanation?: string,
  ) {
    super(message);
  }
}

/** Nothing was done, and the same call may succeed later. */
export class TryLater extends Error {
  constructor(
    message: string,
    readonly afterMs = 0,
  ) {
    super(message);
  }
}

/** The provider's read speaks against the call. A person is told at once, and it is read again. */
export class Contradicted extends TryLater {}

/** The request went out, and the provider may have acted on it or may yet. */
export class OutcomeUnknown extends Error {
  constructor(
    message: string,
    readonly afterMs = 0,
  ) {
    super(message);
  }
}

/** Only a person can decide how to go on. The message is shown to them. */
export class NeedsPerson extends Error {}

/** The provider's read shows that nothing was done, and speaks against doing it. */
export class Objection extends NeedsPerson {}

/** A template tag that keeps each value within one segment of the path. */
export function path(parts: TemplateStringsArray, ...values: string[]): string {
  const segments = values.map((value) => {
    // URLs resolve these even when they are escaped.
    if (/^\.{0,2}$/.test(value) || !value.isWellFormed())
      throw new NeedsPerson(`${JSON.stringify(value)} cannot be sent as an id`);
    return encodeURIComponent(value);
  });
  return String.raw(parts, ...segments);
}
