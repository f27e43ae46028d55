import { Mutex } from 'async-mutex';
import { Field, ifReadable, parseJson, PayloadError, type Source } from '#inbox';
import { type ApiSettings, continueTrace } from '#platform';
import {
  type ApiRequest,
  CallRefused,
  type Http,
  OutcomeUnknown,
  type Reply,
  type Token,
  TryLater,
} from '../model/http';
import { type Attempt, callMade, type CallMade, plainCode } from './attempt';
import { type Answer, exchange, type Failure } from './exchange';
import { explanationOf } from './explanation';
import { Limits } from './limits';
import { isRepeatable, verdictOn } from './verdict';

const MAX_BYTES = 1024 * 1024;
const MAX_REDIRECTS = 3;
const TOKEN_LIFE_USED = 0.9;

/** The task that calls are made for. */
export interface CallingTask {
  /** The idempotency key. */
  key: string;
  /** Writes are recorded as attempts, and not sent. */
  isRehearsal?: boolean;
  /** The span that its calls belong to. Providers are not told of it. */
  traceparent?: string;
  /** Runs before each write, and gives the `performance.now` that it must leave by. */
  beforeEffect(write: { isRepeatable: boolean }): Promise<number>;
  attempted(attempt: Attempt, mayHaveActed: boolean): void;
}

/** A dry run has reached a write. The message names the call. */
export class Rehearsed extends Error {}

/** All of this instance's calls to one source. It never retries: the flow's timer does. */
export class ProviderLine {
  private readonly limits: Limits;
  private readonly login = new Mutex();
  private token: { value: string; renewAt: number } | undefined;

  constructor(
    private readonly source: Source,
    readonly api: ApiSettings,
  ) {
    this.limits = new Limits(api.concurrency);
  }

  httpFor(caller: CallingTask): Http {
    return {
      send: (request) => this.limits.within(request.limit, () => this.send(request, caller)),
      withToken: async (logIn, use) => {
        const token = await this.tokenFrom(logIn);
        return use(token).catch(async (error: unknown) => {
          if (!(error instanceof CallRefused) || error.reply?.status !== 401) throw error;
          return use(await this.tokenFrom(logIn, token));
        });
      },
    };
  }

  private tokenFrom(logIn: () => Promise<Token>, rejected?: string): Promise<string> {
    return this.login.runExclusive(async () => {
      if (!this.token || this.token.value === rejected || this.token.renewAt <= performance.now()) {
        const { value, lifetimeMs } = await logIn();
        this.token = { value, renewAt: performance.now() + lifetimeMs * TOKEN_LIFE_USED };
      }
      return this.token.value;
    });
  }

  private async send(request: ApiRequest, caller: CallingTask): Promise<Reply> {
    const { operation, method, path } = request;
    const url = this.urlOf(request);
    const write = { isRepeatable: isRepeatable(request) };
    const isWrite = request.writes ?? !write.isRepeatable;
    const sendBy = isWrite ? await caller.beforeEffect(write) : Infinity;
    const shown = path.startsWith('/') ? path.replace(/\?.*/s, '') : null;
    const call = { operation, method, path: shown, at: new Date().toISOString() };
    if (isWrite && caller.isRehearsal) {
      const unsent = { seconds: 0, outcome: 'rehearsed', status: null, code: null } as const;
      caller.attempted({ ...call, ...unsent }, false);
      throw new Rehearsed(`${method} ${shown ?? operation}${url.search}`);
    }

    // Neither the path nor the provider's words: both may name a customer.
    const span = continueTrace({
      name: `${this.source.provider.name} ${operation}`,
      kind: 'client',
      parent: caller.traceparent,
      attributes: { 'tributary.source': this.source.name, 'http.request.method': method },
    });
    const startedAt = performance.now();
    const answer = await this.follow(url, request, caller.key, sendBy);
    const seconds = Math.round(performance.now() - startedAt) / 1000;
    const result = 'wasSent' in answer ? answer : this.replyOf(answer);
    const reply = 'wasSent' in result ? undefined : result;

    const { outcome, status, afterMs, ...verdict } = verdictOn(request, result);
    span.note({ 'tributary.outcome': outcome, 'http.response.status_code': status ?? undefined });
    if (outcome !== 'ok') span.fail(outcome);
    span.end();
    const code = verdict.code && plainCode(verdict.code, Object.values(request.headers ?? {}));
    const message =
      reply && outcome !== 'ok'
        ? explanationOf(request, reply, this.secretsOf(request))
        : undefined;
    caller.attempted(
      { ...call, seconds, outcome, status, code, message },
      !write.isRepeatable && (outcome === 'ok' || outcome === 'unknown'),
    );
    const from = { source: this.source.name, provider: this.source.provider.name };
    callMade.publish({ ...from, operation, outcome, seconds } satisfies CallMade);

    if (reply && outcome === 'ok') return reply;
    const why = [status, code, message && `(${message})`].filter(Boolean).join(' ');
    if (outcome === 'refused')
      throw new CallRefused(`${operation} was refused: ${why}`, reply, message);
    if (afterMs > 0) this.limits.keepQuiet(request.limit, afterMs);
    if (outcome === 'try_later') throw new TryLater(`${operation} failed: ${why}`, afterMs);
    throw new OutcomeUnknown(`The outcome of ${operation} is unknown: ${why}`, afterMs);
  }

  /** Every text under `api` is a credential, but for `baseUrl`. */
  private secretsOf({ headers = {} }: ApiRequest): string[] {
    const { baseUrl, ...settings } = this.api;
    const texts = Object.values<unknown>(settings).filter((value) => typeof value === 'string');
    return [...texts, ...Object.values(headers)].filter((text) => text !== '');
  }

  private urlOf({ operation, path, query = {} }: ApiRequest): URL {
    const url = URL.parse(path.startsWith('/') ? this.api.baseUrl.replace(/\/$/, '') + path : path);
    if (!url || !this.mayVisit(url))
      throw new CallRefused(`${operation} has no URL that may be called`);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    return url;
  }

  private mayVisit({ protocol }: URL): boolean {
    return protocol === 'https:' || protocol === new URL(this.api.baseUrl).protocol;
  }

  /** Only a GET follows redirects, and once it has left our origin it carries no credentials. */
  private async follow(
    first: URL,
    request: ApiRequest,
    key: string,
    sendBy: number,
  ): Promise<Answer | Failure> {
    const { method, json, idempotencyHeader, maxBytes = MAX_BYTES } = request;
    const body = json === undefined ? request.body : JSON.stringify(json);
    const home = new URL(this.api.baseUrl).origin;
    const endsAt = performance.now() + this.api.timeout;
    let isTrusted = true;
    for (let url = first, redirects = 0; ; redirects++) {
      isTrusted &&= url.origin === home;
      const headers = {
        accept: 'application/json, */*;q=0.1',
        'user-agent': 'Tributary',
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...(idempotencyHeader && { [idempotencyHeader]: key }),
        ...(isTrusted && request.headers),
      };
      const timeoutMs = endsAt - performance.now();
      const answer = await exchange({ url, method, headers, body, timeoutMs, maxBytes, sendBy });
      if ('wasSent' in answer || method !== 'GET' || redirects === MAX_REDIRECTS) return answer;
      const { location } = answer.headers;
      const isRedirect = answer.status >= 300 && answer.status < 400;
      const next = isRedirect && typeof location === 'string' && URL.parse(location, url.href);
      if (!next || !this.mayVisit(next)) return answer;
      url = next;
    }
  }

  private replyOf(answer: Answer): Reply {
    let body: Field | undefined;
    const json = (): Field => {
      const text = new TextDecoder().decode(answer.bytes).trim() || '{}';
      // The parser's own message quotes the body.
      body ??= ifReadable(() => new Field(parseJson(text), this.source.settings));
      if (!body) throw new PayloadError('The reply is not JSON');
      return body;
    };
    return { ...answer, json };
  }
}
