import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { GATEWAY_TEXT, PointsSimulator, VrioSimulator } from '#sandbox';
import { Hub, KEYS } from '../support/hub';
import {
  apiOf,
  callsOf,
  Courier,
  DAY,
  flowIn,
  flowPath,
  gate,
  inMs,
  PATIENT,
} from '../support/rig';
import { until } from '../support/until';

let hub: Hub;
const [auto, manual, shipped] = [new VrioSimulator(), new VrioSimulator(), new VrioSimulator()];
const points = new PointsSimulator();
const simulators = { auto, manual, shipped, points };
const couriers = Object.fromEntries(
  Object.entries(simulators).map(([name, each]) => [name, new Courier(each, name, () => hub)]),
);

const post = (path: string, key?: string, body?: object) =>
  hub.api('POST', path, body, key ? { 'idempotency-key': key } : {});
const refusal = async (answer) => [(await answer).status, (await answer).json.rule];

async function waitingManually(id: string) {
  manual.authorize(id);
  await flowIn(hub, `capture:manual:${id}`, 'waiting');
}

beforeAll(async () => {
  for (const simulator of Object.values(simulators)) await simulator.start();
  const vrio = (simulator, flows) => ({
    provider: 'vrio',
    currency: 'USD',
    // Only `manual` meets a hang. The others' calls are held by tests, and must not time out.
    api: apiOf(simulator, { attempts: 4, timeout: simulator === manual ? '3s' : '1m' }),
    flows,
  });
  hub = await Hub.start({
    settings: {
      links: { trackingNumbers: true },
      sources: {
        auto: vrio(auto, { capture: { when: 'authorized' } }),
        manual: vrio(manual, { capture: {} }),
        shipped: vrio(shipped, { capture: { when: 'shipped' }, fulfilment: {} }),
        points: {
          provider: 'points',
          api: apiOf(points, PATIENT),
          flows: { capture: { when: 'shipped', after: '500ms' } },
        },
        'no-flow': vrio(manual, {}),
        'no-api': { provider: 'vrio', flows: { capture: { when: 'authorized' } } },
      },
    },
  });
});

afterAll(async () => {
  for (const courier of Object.values(couriers)) courier.stop();
  for (const simulator of Object.values(simulators)) await simulator.stop();
});

describe('the trigger', () => {
  it('captures on an authorization, after reading, and shows it without a webhook', async () => {
    auto.next('capture', async (act) => {
      couriers.auto.held = [];
      return act().finally(() => (couriers.auto.held = undefined));
    });
    auto.authorize('1');
    const flow = await flowIn(hub, 'capture:auto:1', 'done');
    expect(callsOf(flow)).toEqual(['read_order ok', 'capture ok']);
    await hub.settle();
    expect(await hub.view('orders', 'auto', 1)).toMatchObject({
      paymentStatus: 'paid',
      paid: { amount: 2500, currency: 'USD' },
    });
    const published = (await hub.list('/feed')).filter(({ subject }) => subject === flow.id);
    expect(published.map(({ type, data }) => `${type} ${data.state}`)).toEqual([
      'tributary.flow.started running',
      'tributary.flow.finished done',
    ]);
    expect(await hub.list('/orders/auto/1/flows')).toMatchObject([{ id: flow.id }]);
    expect(await hub.list('/flows?source=auto&state=done')).toMatchObject([{ id: flow.id }]);
  });

  it('gives one capture for several authorizations, and counts its payment once', async () => {
    const first = couriers.auto.intercept(() => auto.authorize('2'));
    auto.authorize('2', { total: '40.00' });
    couriers.auto.send(...first, ...first);
    await flowIn(hub, 'capture:auto:2', 'done');
    await couriers.auto.settle();
    expect(auto.count('capture', '2')).toBe(1);
    expect((await hub.view('orders', 'auto', 2)).paid.amount).toBe(4000);
  });

  it('starts nothing for an authorization that is pending 3-D Secure', async () => {
    auto.authorize('3', { responseCode: 101 });
    await couriers.auto.settle();
    expect((await hub.api('GET', flowPath('capture:auto:3'))).status).toBe(404);
    expect(await refusal(post('/orders/auto/3/capture'))).toEqual([409, 'not_authorized']);
  });

  it('makes no call for a payment that is known to be captured elsewhere', async () => {
    await waitingManually('4');
    manual.capture('4');
    expect(callsOf(await flowIn(hub, 'capture:manual:4', 'done'))).toEqual([]);
  });

  it('only reads when the capture elsewhere has not been announced', async () => {
    const [authorized] = couriers.auto.intercept(() => [auto.authorize('5'), auto.capture('5')]);
    couriers.auto.send(authorized);
    expect(callsOf(await flowIn(hub, 'capture:auto:5', 'done'))).toEqual(['read_order ok']);
  });

  it.each([0, 100])('leaves the capture to a trigger that takes %d ms', async (captureDelayMs) => {
    const id = `6after${captureDelayMs}`;
    shipped.authorize(id, { capturesWhenShipped: true, captureDelayMs });
    shipped.schedule(`s${id}`, id);
    await flowIn(hub, `capture:shipped:${id}`, 'waiting', /shipment/);
    await flowIn(hub, `fulfilment:shipped:s${id}`, 'waiting', /tracking/);
    await post(`/shipments/shipped/s${id}/tracking`, undefined, { trackingNumber: `1Z00${id}` });
    await flowIn(hub, `capture:shipped:${id}`, 'done');
    expect(shipped.count('capture', id)).toBe(1);
    expect(shipped.callsTo('capture', id)).toEqual([]);
  });

  it.each([
    ['track', 'capture'],
    ['capture', 'fulfilment'],
  ])('holds back, while a %s is in flight, the %s that could cross it', async (first, other) => {
    const id = `crossing-${first}`;
    shipped.authorize(id, { capturesWhenShipped: true });
    shipped.schedule(id, id);
    await couriers.shipped.settle();
    const ask = {
      track: () => post(`/shipments/shipped/${id}/tracking`, undefined, { trackingNumber: id }),
      capture: () => post(`/orders/shipped/${id}/capture`),
    };
    const answering = gate();
    shipped.next(first, (act) => answering.opened.then(act), id);
    await ask[first]();
    await until('the first call', () => shipped.callsTo(first, id).length);
    await ask[first === 'track' ? 'capture' : 'track']();
    await flowIn(hub, `${other}:shipped:${id}`, 'running', /to finish its call/);
    answering.open();
    for (const flow of ['capture', 'fulfilment'])
      await flowIn(hub, `${flow}:shipped:${id}`, 'done');
    expect(shipped.count('capture', id)).toBe(1);
  });

  it('follows a shipment of another source, and then waits for `after`', async () => {
    await post('/links', undefined, {
      from: { kind: 'shipments', source: 'shipped', externalId: 's7' },
      to: { kind: 'orders', source: 'points', externalId: 'p7' },
    });
    points.authorize('p7');
    await flowIn(hub, 'capture:points:p7', 'waiting', /shipment/);
    shipped.schedule('s7', '7');
    await couriers.shipped.settle();
    await post('/shipments/shipped/s7/tracking', undefined, { trackingNumber: '1Z00007' });
    const { steps } = await flowIn(hub, 'capture:points:p7', 'done');
    const dueAt = /Capturing at (.*)/.exec(steps.map(({ reason }) => reason).join('\n'))![1];
    expect(steps.find(({ kind }) => kind === 'claimed').at >= dueAt).toBe(true);
    expect(points.count('capture', 'p7')).toBe(1);
  });

  it('needs attention near the expiry of the hold, and can still be captured', async () => {
    manual.authorize('8', { at: inMs(-5 * DAY + 2000) });
    await flowIn(hub, 'capture:manual:8', 'needs_attention', /expiry/);
    expect((await post('/orders/manual/8/capture')).status).toBe(202);
    await flowIn(hub, 'capture:manual:8', 'done');
  });

  it('leaves the order to a capture that Vrio has scheduled', async () => {
    auto.authorize('9');
    auto.payments.get('9')!.order.date_auto_capture = '2020-01-01 00:00:00';
    await flowIn(hub, 'capture:auto:9', 'needs_attention', /its own capture/);
    expect(auto.callsTo('capture', '9')).toEqual([]);
  });
});

describe('releasing the hold', () => {
  it("voids every authorization when the order's shipments are cancelled", async () => {
    shipped.authorize('10', { capturesWhenShipped: true });
    shipped.authorize('10');
    shipped.schedule('s10', '10', inMs(DAY));
    shipped.cancel('s10');
    await flowIn(hub, 'capture:shipped:10', 'cancelled');
    expect(shipped.payments.get('10')!.holds.size).toBe(0);
    await hub.settle();
    expect((await hub.view('orders', 'shipped', 10)).paymentStatus).toBe('voided');
    expect(await refusal(post('/orders/shipped/10/capture'))).toEqual([409, 'hold_released']);
  });

  it('cancels at Points on request, not for a cancelled shipping, and only if Points has not', async () => {
    points.authorize('p11');
    points.setShipping('p11', 'cancelled');
    await couriers.points.settle();
    await flowIn(hub, 'capture:points:p11', 'waiting');
    await post('/orders/points/p11/void');
    points.authorize('p12');
    points.cancel('p12');
    expect(callsOf(await flowIn(hub, 'capture:points:p11', 'cancelled'))).toContain('void ok');
    expect(callsOf(await flowIn(hub, 'capture:points:p12', 'cancelled'))).not.toContain('void ok');
  });

  it('lets only one of a capture and a void through', async () => {
    const ids = ['13a', '13b', '13c', '13d'];
    for (const [at, id] of ids.entries()) {
      await waitingManually(id);
      const names = at % 2 ? ['capture', 'void'] : ['void', 'capture'];
      const answers = await Promise.all(names.map((name) => post(`/orders/manual/${id}/${name}`)));
      expect(answers.map(({ status }) => status).sort()).toEqual([202, 409]);
      const winner = names[answers.findIndex(({ status }) => status === 202)];
      await flowIn(hub, `capture:manual:${id}`, winner === 'void' ? 'cancelled' : 'done');
      expect(manual.effects.filter((each) => each.id === id)).toMatchObject([{ name: winner, id }]);
    }
  });

  it('does not capture an order that is cancelled while its state is being read', async () => {
    const reading = gate();
    auto.next('read_order', (act) => reading.opened.then(act), '14');
    auto.authorize('14', { capturesWhenShipped: true });
    await until('the read', () => auto.callsTo('read_order', '14').length);
    const [, cancelled] = couriers.auto.intercept(() => [
      auto.schedule('s14', '14'),
      auto.cancel('s14'),
    ]);
    cancelled['webhook_data'].shipment.order_id = '14';
    await hub.deliver('auto', cancelled);
    reading.open();
    await flowIn(hub, 'capture:auto:14', 'cancelled');
    expect(auto.callsTo('capture', '14')).toEqual([]);
  });

  it('finds an unanswered void among the transactions', async () => {
    await waitingManually('15a');
    couriers.manual.held = [];
    manual.next('void', 'act_and_drop');
    await post('/orders/manual/15a/void');
    const flow = await flowIn(hub, 'capture:manual:15a', 'cancelled');
    couriers.manual.held = undefined;
    expect(callsOf(flow)).toEqual(['read_order ok', 'void unknown', 'read_order ok']);
  });

  it('asks a person when a void goes unanswered, and the read lists no transactions', async () => {
    await waitingManually('15');
    couriers.manual.held = [];
    const bare = async () => ({ body: manual.payments.get('15')!.order });
    for (let reads = 0; reads < 2; reads++) manual.next('read_order', bare, '15');
    manual.next('void', 'act_and_drop');
    await post('/orders/manual/15/void');
    const flow = await flowIn(hub, 'capture:manual:15', 'needs_attention', /unanswered/);
    couriers.manual.held = undefined;
    expect(callsOf(flow)).toEqual(['read_order ok', 'void unknown', 'read_order ok']);
    await post(`${flowPath(flow.id)}/resolve`, undefined, { note: 'Voided, says Vrio' });
    expect((await flowIn(hub, flow.id, 'done')).steps.at(-1)).toMatchObject({
      kind: 'resolved',
      by: 'admin',
      note: 'Voided, says Vrio',
    });
  });
});

describe("a provider's errors", () => {
  it.each([
    ['throttle', ['capture try_later', 'read_order ok', 'capture ok']],
    ['fail', ['capture unknown', 'read_order ok', 'capture ok']],
    ['hang', ['capture unknown', 'read_order ok', 'capture ok']],
    ['act_and_fail', ['capture unknown', 'read_order ok']],
    ['act_and_drop', ['capture unknown', 'read_order ok']],
  ] as const)('reads again after %s, and captures once', async (fault, calls) => {
    await waitingManually(fault);
    couriers.manual.held = [];
    manual.next('capture', fault, fault);
    await post(`/orders/manual/${fault}/capture`);
    const flow = await flowIn(hub, `capture:manual:${fault}`, 'done');
    couriers.manual.held = undefined;
    expect(callsOf(flow)).toEqual(['read_order ok', ...calls]);
    expect(manual.count('capture', fault)).toBe(1);

    const [, failed, next] = flow.steps.flatMap((step) => step.calls);
    const waitedMs = Date.parse(next.at) - Date.parse(failed.at) - failed.seconds * 1000;
    expect(waitedMs).toBeGreaterThanOrEqual(fault === 'throttle' ? 999 : 499);
  });

  it('stops after a decline until an operator retries', async () => {
    auto.next('capture', 'decline', '16');
    auto.authorize('16');
    await flowIn(hub, 'capture:auto:16', 'needs_attention', /declined/);
    await couriers.auto.settle();
    expect(auto.callsTo('capture', '16')).toHaveLength(1);
    expect((await post(`${flowPath('capture:auto:16')}/retry`)).status).toBe(202);
    await flowIn(hub, 'capture:auto:16', 'done');
    expect(auto.count('capture', '16')).toBe(1);
  });

  it('stops, refusing a void, when the read after an unknown outcome cannot tell', async () => {
    await waitingManually('17');
    manual.next('capture', async () => {
      manual.next('read_order', async () => ({ body: { order_id: '17' } }), '17');
      return { status: 502 };
    });
    await post('/orders/manual/17/capture');
    expect((await flowIn(hub, 'capture:manual:17', 'needs_attention')).inDoubt).toBe(true);
    expect(await refusal(post('/orders/manual/17/void'))).toEqual([409, 'capture_in_progress']);
    expect(manual.callsTo('capture', '17')).toHaveLength(1);
  });

  it('stops after three unanswered captures', async () => {
    for (let n = 0; n < 5; n++) auto.next('capture', 'fail', '18');
    auto.authorize('18');
    await flowIn(hub, 'capture:auto:18', 'needs_attention', /unanswered/);
    expect(auto.callsTo('capture', '18')).toHaveLength(3);
  });
});

describe('commands', () => {
  it('honours Idempotency-Key', async () => {
    await waitingManually('20');
    expect((await post('/orders/manual/20/capture', 'k')).json.id).toBe('capture:manual:20');
    const { version } = await flowIn(hub, 'capture:manual:20', 'done');
    expect((await post('/orders/manual/20/capture', 'k')).status).toBe(202);
    const reused = post('/orders/manual/20/void', 'k');
    expect(await refusal(reused)).toEqual([409, 'idempotency_key_reused']);
    expect(await refusal(post('/orders/manual/20/capture'))).toEqual([409, 'already_captured']);
    const { steps } = await hub.get(flowPath('capture:manual:20'));
    expect(steps.slice(version).filter(({ kind }) => kind === 'requested')).toEqual([]);
  });

  it('names what is missing', async () => {
    expect(await refusal(post('/orders/no-flow/1/capture'))).toEqual([409, 'flow_not_configured']);
    expect(await refusal(post('/orders/no-api/1/capture'))).toEqual([409, 'api_not_configured']);
    expect((await post('/orders/manual/unheard-of/capture')).status).toBe(404);
    expect((await post('/orders/nowhere/1/capture')).status).toBe(404);
    expect((await post('/flows/nothing/retry')).status).toBe(404);
    await hub.deliver('no-api', ...couriers.auto.intercept(() => auto.authorize('21')));
    await flowIn(hub, 'capture:no-api:21', 'needs_attention', /no api settings/);
  });

  it("keeps an operator's cancellation until a retry, and only for admins", async () => {
    await waitingManually('22');
    const path = flowPath('capture:manual:22');
    const asWriter = { authorization: `Bearer ${KEYS.write}` };
    expect((await hub.api('POST', `${path}/cancel`, undefined, asWriter)).status).toBe(403);
    expect(await refusal(post(`${path}/resolve`))).toEqual([409, 'flow_needs_no_attention']);
    expect((await post(`${path}/cancel`)).json.reason).toBe('Cancelled by admin');
    manual.authorize('22');
    await couriers.manual.settle();
    expect(await refusal(post('/orders/manual/22/capture'))).toEqual([409, 'flow_closed']);
    expect((await post(`${path}/retry`)).json.state).toBe('waiting');
  });
});

it('stores and logs neither the API key nor card data', async () => {
  await hub.stop();
  const data = join(hub.dir, 'data');
  const kept = readdirSync(data).map((file) => readFileSync(join(data, file), 'latin1'));
  const all = [hub.output, ...kept].join();
  expect(all.includes('capture was refused: 400 declined')).toBe(true);
  for (const secret of [auto.key, GATEWAY_TEXT]) expect(all.includes(secret)).toBe(false);
});
