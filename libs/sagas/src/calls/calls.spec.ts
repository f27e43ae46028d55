import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { type Answer, type Route, Simulator } from '#sandbox';
import { freePort } from '../../../../test/services/free-port';
import { sourceOf } from '../../../../test/support/adapter';
import { apiOf, gate } from '../../../../test/support/rig';
import { until } from '../../../../test/support/until';
import { type ApiRequest, CallRefused, NeedsPerson, path, TryLater } from '../model/http';
import type { Attempt } from './attempt';
import { HeldBack } from './limits';
import { ProviderLine } from './provider-line';

class Plain extends Simulator {
  protected readonly routes: Route[] = ['GET', 'POST'].map((method) => ({
    operation: 'any',
    method,
    path: /^\//,
    handle: () => ({}),
  }));
  protected refuseCredentials = () => undefined;
  protected decline = () => ({ status: 400 });

  answers(...answers: Answer[]) {
    for (const answer of answers) this.next('any', async () => answer);
  }
}

let home: Plain;
let elsewhere: Plain;

function lineTo(changes: object = {}, sendBy = Infinity) {
  const source = sourceOf('vrio', { api: apiOf(home, { timeout: '1m', ...changes }) });
  const attempts: Attempt[] = [];
  const http = new ProviderLine(source, source.settings.api!).httpFor({
    key: 'the-task',
    beforeEffect: async () => sendBy,
    attempted: (attempt) => attempts.push(attempt),
  });
  const send = (request: Partial<ApiRequest> = {}) =>
    http.send({ operation: 'try', method: 'GET', path: '/thing', ...request });
  const outcomeOf = async (request: Partial<ApiRequest>) => {
    await send(request).catch(() => undefined);
    return attempts.at(-1)!.outcome;
  };
  return { http, send, attempts, outcomeOf };
}

beforeEach(async () => {
  [home, elsewhere] = [await new Plain().start(), await new Plain().start()];
});
afterEach(() => Promise.all([home.stop(), elsewhere.stop()]));

it.each([
  [200, 'ok', 'ok'],
  [303, 'refused', 'unknown'],
  [400, 'refused', 'refused'],
  [429, 'try_later', 'try_later'],
  [503, 'try_later', 'unknown'],
])('takes a %d as %s for a read and %s for a write', async (status, read, write) => {
  const { outcomeOf } = lineTo();
  home.answers({ status }, { status });
  expect([await outcomeOf({}), await outcomeOf({ method: 'POST' })]).toEqual([read, write]);
});

it('tells a write that never left from one that went unanswered', async () => {
  const closed = lineTo({ baseUrl: `http://127.0.0.1:${await freePort()}` });
  expect(await closed.outcomeOf({ method: 'POST' })).toBe('try_later');
  home.next('any', 'act_and_drop');
  expect(await lineTo().outcomeOf({ method: 'POST' })).toBe('unknown');
});

it('sends nothing once the deadline has passed', async () => {
  const { send, attempts } = lineTo({}, performance.now() - 1);
  await expect(send({ method: 'POST' })).rejects.toThrow(TryLater);
  await send();
  expect(attempts[0].code).toBe('claim_expired');
  expect(home.calls).toHaveLength(1);
});

it('caps a reply', async () => {
  const { outcomeOf } = lineTo();
  const big = { body: Buffer.alloc(2 * 1024 * 1024) };
  home.answers(big, big, big);
  expect(await outcomeOf({})).toBe('refused');
  expect(await outcomeOf({ method: 'POST' })).toBe('unknown');
  expect(await outcomeOf({ maxBytes: big.body.length })).toBe('ok');
});

it('keeps credentials at home, and never redirects a write', async () => {
  const { send, attempts } = lineTo();
  const headers = { 'x-api-key': 'secret' };
  const to = (location: string) => ({ status: 307, headers: { location } });
  home.answers(to('/moved'), to(elsewhere.url));
  elsewhere.answers(to(home.url));
  await send({ headers });
  await send({ headers, path: `${elsewhere.url}/signed?token=abc` });
  const keys = ({ calls }: Plain) => calls.map((call) => call.headers['x-api-key']);
  expect(keys(home)).toEqual(['secret', 'secret', undefined]);
  expect(keys(elsewhere)).toEqual([undefined, undefined]);
  expect(attempts[1].path).toBeNull();

  home.answers(to(elsewhere.url));
  await expect(send({ method: 'POST' })).rejects.toThrow('unknown');
  expect(elsewhere.calls).toHaveLength(2);
});

it('records and publishes an attempt without its query, bodies or free text', async () => {
  const { send, attempts } = lineTo();
  const published: unknown[] = [];
  const listener = (message: unknown) => published.push(message);
  subscribe('tributary:provider-call', listener);
  const refusal = () => '4000-0000-0000-0077';
  await expect(send({ query: { token: 'abc' }, refusal })).rejects.toThrow(CallRefused);
  unsubscribe('tributary:provider-call', listener);

  const shared = { operation: 'try', outcome: 'refused', seconds: expect.any(Number) };
  const at = expect.any(String);
  expect(attempts).toEqual([
    { ...shared, at, method: 'GET', path: '/thing', status: 200, code: 'error' },
  ]);
  expect(published).toEqual([{ ...shared, source: 'test', provider: 'vrio' }]);
});

it('holds every call back for a Retry-After, and past a rate limit', async () => {
  const throttled = lineTo();
  home.answers({ status: 429, headers: { 'retry-after': '600' } });
  await expect(throttled.send()).rejects.toMatchObject({ afterMs: 600_000 });
  await expect(throttled.send()).rejects.toThrow(HeldBack);

  const { send } = lineTo();
  const limit = { name: 'events', rate: { requests: 2, perMs: 3_600_000 } };
  await Promise.all([send({ limit }), send({ limit })]);
  await expect(send({ limit })).rejects.toThrow(HeldBack);
  expect(home.calls).toHaveLength(3);
});

it('keeps to a limit on concurrent calls, and lets others pass', async () => {
  const { send } = lineTo();
  const answering = gate();
  home.chaos = ({ query }) => (query.size ? (act) => answering.opened.then(act) : undefined);
  const search = { query: { all: 1 }, limit: { name: 'searches', concurrent: 2 } };
  const searches = [send(search), send(search), send(search)];
  await until('two searches', () => home.calls.length >= 2);
  await send();
  expect(home.calls).toHaveLength(3);
  answering.open();
  await Promise.all(searches);
});

it('logs in once, and again when its token is refused', async () => {
  const { http, send } = lineTo();
  let logins = 0;
  const logIn = async () => ({ value: `token-${++logins}`, lifetimeMs: 3_600_000 });
  const use = (authorization: string) =>
    send({ headers: { authorization }, idempotencyHeader: 'idempotency-key' });
  await Promise.all([http.withToken(logIn, use), http.withToken(logIn, use)]);
  home.answers({ status: 401 });
  await http.withToken(logIn, use);
  expect(home.calls.map(({ headers }) => headers.authorization?.at(-1)).join('')).toBe('1112');
  expect(home.calls[3].headers['idempotency-key']).toBe('the-task');
});

it("keeps a provider's id within its segment of the path", () => {
  expect(path`/orders/${'a/../b?c'}/capture`).toBe('/orders/a%2F..%2Fb%3Fc/capture');
  expect(() => path`/orders/${'..'}/capture`).toThrow(NeedsPerson);
});
