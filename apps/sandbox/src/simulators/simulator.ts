import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { messageOf } from '#platform';

export interface Call {
  operation: string;
  /** The groups of the route's pattern, decoded. */
  params: string[];
  query: URLSearchParams;
  headers: IncomingMessage['headers'];
  bytes: Buffer;
  /** Empty unless the body is a JSON object. */
  json: Record<string, unknown>;
}

export interface Answer {
  status?: number;
  headers?: Record<string, string>;
  /** Bytes are sent as they are, anything else as JSON. */
  body?: unknown;
}

export interface Route {
  operation: string;
  method: string;
  path: RegExp;
  /** For an API that names the operation in its query. */
  query?: Record<string, string>;
  handle(call: Call): Answer | Promise<Answer>;
}

export interface Effect {
  name: string;
  id: string;
  /** No call asked for it: the provider did it by itself, or a test did it there. */
  byProvider?: boolean;
}

export type Fault =
  /** Says no, in the provider's words. */
  | 'decline'
  /** 429 with `Retry-After`. */
  | 'throttle'
  /** 500, having done nothing. */
  | 'fail'
  /** Does nothing and never answers. */
  | 'hang'
  | 'act_and_drop'
  | 'act_and_fail'
  | 'act_and_hang'
  /** Runs in place of the route. `act` is the route, to call when and if it likes. */
  | ((act: () => Promise<Answer>, call: Call) => Promise<Answer>);

/**
 * A provider's API on loopback, written from its documentation. Where a provider doesn't say that it
 * guards against a repeat, its simulator doesn't either, so `effects` shows every one.
 */
export abstract class Simulator {
  readonly key = 'simulated-api-key';
  url = '';
  readonly calls: Call[] = [];
  /** Every change of state that must not be made twice. */
  readonly effects: Effect[] = [];
  /** Gets the webhooks that the provider would send. */
  onWebhook: (body: object, headers?: Record<string, string>) => unknown = () => undefined;
  /** Picks a fault for the calls that have none queued. */
  chaos: (call: Call) => Fault | undefined = () => undefined;
  retryAfterSeconds = 1;

  protected abstract readonly routes: Route[];
  private readonly queued: { operation: string; id?: string; fault: Fault }[] = [];
  private isServing = false;
  private readonly server = createServer((request, response) => {
    this.serve(request, response).catch((error: unknown) =>
      reply(response, { status: 500, body: { error: messageOf(error) } }),
    );
  });

  async start(): Promise<this> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    await once(this.server, 'close');
  }

  /** The next call of `operation`, on the record `id` if one is given, meets `fault`. */
  next(operation: string, fault: Fault, id?: string): void {
    this.queued.push({ operation, id, fault });
  }

  count(effect: string, id: string): number {
    return this.effects.filter((each) => each.name === effect && each.id === id).length;
  }

  callsTo(operation: string, id?: string): Call[] {
    return this.calls.filter((call) => matches(call, { operation, id }));
  }

  /** The provider's answer to a call with wrong credentials, or nothing if they are right. */
  protected abstract refuseCredentials(call: Call): Answer | undefined;

  protected abstract decline(call: Call): Answer;

  protected record(name: string, id: string): void {
    this.effects.push({ name, id, byProvider: !this.isServing });
  }

  /** For what the provider does of its own accord in the course of a call. */
  protected byItself(act: () => unknown): void {
    this.whileServing(false, act);
  }

  /** Nothing if the call is left unanswered. */
  protected async answer(
    call: Call,
    fault: Fault | undefined,
    act: () => Promise<Answer>,
  ): Promise<Answer | undefined> {
    if (fault === undefined) return act();
    if (typeof fault === 'function') return fault(act, call);
    if (fault === 'decline') return this.decline(call);
    if (fault === 'throttle')
      return { status: 429, headers: { 'retry-after': String(this.retryAfterSeconds) } };
    if (fault.startsWith('act_')) await act();
    return fault.endsWith('fail') ? { status: 500 } : undefined;
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { pathname, searchParams: query } = new URL(request.url ?? '/', this.url);
    const bytes = await buffer(request);
    const route = this.routes.find(
      ({ method, path, query: wanted = {} }) =>
        method === request.method &&
        path.test(pathname) &&
        Object.entries(wanted).every(([name, value]) => query.get(name) === value),
    );
    if (!route) return reply(response, { status: 404, body: { error: 'No such route' } });

    const params = (route.path.exec(pathname) ?? []).slice(1).map(decodeURIComponent);
    const { operation } = route;
    const call = { operation, params, query, headers: request.headers, bytes, json: jsonIn(bytes) };
    this.calls.push(call);
    const refusal = this.refuseCredentials(call);
    if (refusal) return reply(response, refusal);

    const at = this.queued.findIndex((each) => matches(call, each));
    const fault = at < 0 ? this.chaos(call) : this.queued.splice(at, 1)[0]?.fault;
    const act = async (): Promise<Answer> => this.whileServing(true, () => route.handle(call));
    const answer = await this.answer(call, fault, act);
    if (answer) reply(response, answer);
    else if (fault === 'act_and_drop') response.destroy();
  }

  private whileServing<Result>(isServing: boolean, act: () => Result): Result {
    const before = this.isServing;
    this.isServing = isServing;
    try {
      return act();
    } finally {
      this.isServing = before;
    }
  }
}

function matches(call: Call, { operation, id }: { operation: string; id?: string }): boolean {
  const ids = [...call.params, ...call.query.values()];
  return call.operation === operation && (id === undefined || ids.includes(id));
}

function jsonIn(bytes: Buffer): Record<string, unknown> {
  try {
    return Object(JSON.parse(bytes.toString())) as Record<string, unknown>;
  } catch {
    return {};
  }
}

function reply(response: ServerResponse, { status = 200, headers, body = {} }: Answer): void {
  response.writeHead(status, { 'content-type': 'application/json', ...headers });
  response.end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
}
