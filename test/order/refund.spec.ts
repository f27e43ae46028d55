import { PointsSimulator, ShoprocketSimulator } from '#sandbox';
import { Hub, KEYS } from '../support/hub';
import { apiOf, callsOf, Courier, flowIn, flowPath, gate, PATIENT } from '../support/rig';

let hub: Hub;
const [points, shop, dry] = [
  new PointsSimulator(),
  new ShoprocketSimulator(),
  new PointsSimulator(),
];
const simulators = { points, shop, dry };
type Source = keyof typeof simulators;
const couriers = Object.fromEntries(
  Object.entries(simulators).map(([name, each]) => [name, new Courier(each, name, () => hub)]),
);

const money = (source: Source, amount: number) => ({
  amount,
  currency: source === 'shop' ? 'GBP' : 'SAR',
});
const post = (source: string, id: string, body?: object, key?: string) =>
  hub.api('POST', `/orders/${source}/${id}/refund`, body, key ? { 'idempotency-key': key } : {});
const ask = (source: Source, id: string, amount?: number, key?: string) =>
  post(source, id, amount ? { amount: money(source, amount) } : undefined, key);
const refusal = async (answer) => [(await answer).status, (await answer).json.rule];
const flow = (source: Source, id: string, state: string, reason?: RegExp) =>
  flowIn(hub, `refund:${source}:${id}`, state, reason);
const operate = (source: Source, id: string, verb: string) =>
  hub.api('POST', `${flowPath(`refund:${source}:${id}`)}/${verb}`);

async function refunded(source: Source, id: string) {
  await couriers[source].settle();
  return (await hub.view('orders', source, id)).refunded?.amount;
}

/** An order of 36.00. */
async function paid(source: Source, id: string) {
  if (source === 'shop') {
    shop.place(id);
    shop.change(id, 'paid');
  } else simulators[source].sell(id, 36);
  await couriers[source].settle();
}

/** Gathers the source's webhooks until the function that it gives is called. */
function holdWebhooks(source: Source) {
  const held = (couriers[source].held = []);
  return () => {
    couriers[source].held = undefined;
    couriers[source].send(...held);
  };
}

function settings(dryRun: boolean) {
  const source = (provider, simulator, refund) => ({
    provider,
    // Only `shop` has a call cut off by a kill.
    api: apiOf(simulator, simulator === shop ? {} : PATIENT),
    flows: { refund },
  });
  return {
    sources: {
      points: source('points', points, {}),
      shop: source('shoprocket', shop, {}),
      dry: source('points', dry, { dryRun }),
      'no-flow': { provider: 'points', api: apiOf(points) },
    },
  };
}

beforeAll(async () => {
  for (const simulator of Object.values(simulators)) await simulator.start();
  hub = await Hub.start({ settings: settings(true) });
});

afterEach(() => Object.values(couriers).forEach((courier) => (courier.held = undefined)));

afterAll(async () => {
  for (const courier of Object.values(couriers)) courier.stop();
  for (const simulator of Object.values(simulators)) await simulator.stop();
});

describe.each(['points', 'shop'] as const)('at %s', (source) => {
  const simulator = simulators[source];

  it('makes two refunds of one amount, and one for a repeated key, and counts each once', async () => {
    await paid(source, 'two');
    const release = holdWebhooks(source);
    const answers = await Promise.all(['a', 'b', 'a'].map((key) => ask(source, 'two', 1000, key)));
    expect(answers.map(({ status }) => status)).toEqual([202, 202, 202]);
    const calls = callsOf(await flow(source, 'two', 'done', /2 of 2/));
    expect(calls).toEqual(['read_order ok', 'refund ok', 'read_order ok', 'refund ok']);
    expect(await refunded(source, 'two')).toBe(2000);
    release();
    expect(await refunded(source, 'two')).toBe(2000);

    await ask(source, 'two');
    await flow(source, 'two', 'done', /3 of 3/);
    expect(simulator.refunds.get('two')).toEqual([1000, 1000, 1600]);
    expect(await refunded(source, 'two')).toBe(3600);
    expect(await refusal(ask(source, 'two'))).toEqual([409, 'refund_too_large']);
  });

  it('takes a webhook that comes before the reply for its own, and counts what is waiting', async () => {
    await paid(source, 'early');
    const [made, reply] = [gate(), gate()];
    simulator.next('refund', (act) => act().finally(() => (made.open(), reply.opened)));
    await ask(source, 'early', 2000);
    await made.opened;
    await couriers[source].settle();
    expect(await refusal(ask(source, 'early', 1601))).toEqual([409, 'refund_too_large']);
    await ask(source, 'early', 1500);
    reply.open();
    await flow(source, 'early', 'done', /2 of 2/);
    expect(await refunded(source, 'early')).toBe(3500);
  });

  it('voids a request when the read shows a refund that was made elsewhere', async () => {
    await paid(source, 'crossed');
    const release = holdWebhooks(source);
    simulator.refund('crossed', 1000);
    await ask(source, 'crossed', 1000);
    await flow(source, 'crossed', 'needs_attention', /no longer stands.*another refund/);
    release();
    await couriers[source].settle();
    await operate(source, 'crossed', 'retry');
    await flow(source, 'crossed', 'done', /0 of 1/);
    expect(simulator.callsTo('refund', 'crossed')).toEqual([]);
  });

  it('sends again only what the read shows was not made', async () => {
    await paid(source, 'lost');
    holdWebhooks(source);
    simulator.next('refund', 'fail');
    simulator.next('refund', 'act_and_drop');
    await ask(source, 'lost');
    const calls = callsOf(await flow(source, 'lost', 'done', /1 of 1/));
    expect(calls.filter((call) => call.startsWith('refund'))).toEqual([
      'refund unknown',
      'refund unknown',
    ]);
    expect(simulator.refunds.get('lost')).toEqual([3600]);
    expect(await refunded(source, 'lost')).toBe(3600);
  });

  it('shows a refusal, and does not bring it back for another request', async () => {
    await paid(source, 'no');
    simulator.next('refund', 'fail');
    simulator.next('refund', 'decline');
    await ask(source, 'no', 3000);
    const stuck = await flow(source, 'no', 'needs_attention', /refused.*(declined|forbidden)/);
    expect(stuck.inDoubt).toBe(false);
    await ask(source, 'no', 700);
    await flow(source, 'no', 'done', /1 of 2/);
    expect(simulator.refunds.get('no')).toEqual([700]);
  });
});

it("speaks each provider's language", async () => {
  for (const source of ['points', 'shop'] as const) {
    await paid(source, 'words');
    await post(source, 'words', { amount: money(source, 1005), reason: 'Chipped' });
    await flow(source, 'words', 'done');
  }
  expect(points.callsTo('refund', 'words')[0].json).toEqual({ amount: 10.05, reason: 'Chipped' });
  expect(shop.callsTo('refund', 'words')[0].json).toEqual({ amount: 1005, reason: 'other' });
});

describe('an unanswered partial refund at Points', () => {
  async function inDoubt(id: string, fault: 'fail' | 'act_and_drop') {
    await paid('points', id);
    points.refund(id, 500);
    await couriers.points.settle();
    const release = holdWebhooks('points');
    const asked = gate();
    points.next('read_order', (act) => asked.opened.then(act));
    points.next('refund', fault);
    await ask('points', id, 500);
    await ask('points', id, 200);
    asked.open();
    const reason = /2.00 SAR waiting.*does not show whether/;
    expect((await flow('points', id, 'needs_attention', reason)).inDoubt).toBe(true);
    return release;
  }

  it('asks a person, and goes on by itself when the webhook comes', async () => {
    const release = await inDoubt('late', 'act_and_drop');
    expect(await refusal(ask('points', 'late', 100))).toEqual([409, 'refund_in_doubt']);
    release();
    await flow('points', 'late', 'done', /2 of 2/);
    expect(points.refunds.get('late')).toEqual([500, 500, 200]);
  });

  it("is sent again on an operator's word", async () => {
    await inDoubt('word', 'fail');
    await operate('points', 'word', 'retry');
    await flow('points', 'word', 'done', /2 of 2/);
    expect(points.refunds.get('word')).toEqual([500, 500, 200]);
  });

  it('is never sent again once it is resolved', async () => {
    const release = await inDoubt('resolved', 'act_and_drop');
    await operate('points', 'resolved', 'resolve');
    expect(await refusal(ask('points', 'resolved'))).toEqual([409, 'amounts_unknown']);
    await operate('points', 'resolved', 'retry');
    await flow('points', 'resolved', 'done', /1 of 2/);
    release();
    await couriers.points.settle();
    await ask('points', 'resolved');
    await flow('points', 'resolved', 'done', /2 of 3/);
    expect(points.refunds.get('resolved')).toEqual([500, 500, 2600]);
  });
});

it('refuses what cannot be refunded, and starts no flow', async () => {
  await paid('points', 'rules');
  points.authorize('held');
  await couriers.points.settle();
  for (const amount of [0, -5, 1.5, '100', null, 2 ** 53])
    expect((await post('points', 'rules', { amount: { amount, currency: 'SAR' } })).status).toBe(
      400,
    );
  for (const body of [
    { amount: 100 },
    { amount: null },
    { amount: [] },
    { amount: {} },
    { ammount: 1 },
    { reason: '' },
  ])
    expect((await post('points', 'rules', body)).status).toBe(400);
  const euros = { amount: { amount: 100, currency: 'EUR' } };
  expect(await refusal(post('points', 'rules', euros))).toEqual([409, 'wrong_currency']);
  expect(await refusal(ask('points', 'rules', 3601))).toEqual([409, 'refund_too_large']);
  expect(await refusal(ask('points', 'held'))).toEqual([409, 'not_paid']);
  expect(await refusal(post('no-flow', 'rules'))).toEqual([409, 'flow_not_configured']);
  expect((await ask('points', 'unheard-of')).status).toBe(404);
  const asReader = { authorization: `Bearer ${KEYS.read}` };
  expect((await hub.api('POST', '/orders/points/rules/refund', {}, asReader)).status).toBe(403);
  expect((await hub.api('GET', flowPath('refund:points:rules'))).status).toBe(404);
});

it.each(['text/plain', 'application/x-www-form-urlencoded'])(
  'does not take a body sent as %s for a request for everything',
  async (type) => {
    const id = `as-${type.length}`;
    await paid('points', id);
    const body = { amount: money('points', 9999) };
    const answer = await hub.api('POST', `/orders/points/${id}/refund`, body, {
      'content-type': type,
    });
    expect(answer.status).toBeGreaterThanOrEqual(400);
  },
);

it('refunds once when the hub is killed during the call', async () => {
  await paid('shop', 'killed');
  holdWebhooks('shop');
  const killed = gate();
  shop.next('refund', async (act) => {
    await hub.stop('SIGKILL');
    return act().finally(killed.open);
  });
  await ask('shop', 'killed', 900, 'once').catch(() => undefined);
  await killed.opened;
  await hub.start();
  await ask('shop', 'killed', 900, 'once');
  await flow('shop', 'killed', 'done', /1 of 1/);
  expect(shop.refunds.get('killed')).toEqual([900]);
  expect(await refunded('shop', 'killed')).toBe(900);
});

it('pays nothing of a dry run when that is switched off, but for the call that is retried', async () => {
  for (const id of ['other', 'retried']) {
    await paid('dry', id);
    const asked = gate();
    dry.next('read_order', (act) => asked.opened.then(act));
    await ask('dry', id, 1000);
    await ask('dry', id, 2000);
    asked.open();
    await flow('dry', id, 'waiting', /would have sent POST \/orders\/\w+\/refund/);
  }
  await hub.stop();
  await hub.start({ settings: settings(false) });
  await flow('dry', 'other', 'needs_attention', /Retry to send it/);
  expect(dry.callsTo('refund')).toEqual([]);

  await ask('dry', 'other', 3000);
  await flow('dry', 'other', 'done', /1 of 3/);
  await flow('dry', 'retried', 'needs_attention');
  await operate('dry', 'retried', 'retry');
  await flow('dry', 'retried', 'done', /1 of 2/);
  expect(Object.fromEntries(dry.refunds)).toEqual({ other: [3000], retried: [1000] });
});
