import { SalesboothSimulator } from '#sandbox';
import { fixture } from '../support/fixtures';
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
const [auto, manual] = [new SalesboothSimulator(), new SalesboothSimulator()];
const couriers = {
  auto: new Courier(auto, 'auto', () => hub),
  manual: new Courier(manual, 'manual', () => hub),
};

const post = (path: string, body?: object) => hub.api('POST', path, body);
const refusal = async (answer) => [(await answer).status, (await answer).json.rule];
const effects = (simulator, id: string) =>
  simulator.effects.filter((each) => each.id === id).map(({ name }) => name);

/** An escrow and its deal have the same id in these tests. */
async function held(source: 'auto' | 'manual', id: string, types?: string[]) {
  ({ auto, manual })[source].hold(id, id, types);
  await flowIn(hub, `escrow:${source}:${id}`, 'waiting');
}

async function link(id: string, kind: string, source: string, externalId: string) {
  const from = { kind: 'escrows', source: 'auto', externalId: id };
  expect((await post('/links', { from, to: { kind, source, externalId } })).status).toBeLessThan(
    300,
  );
}

const orderEvent = (id: string, event: string) => ({
  event: `order.${event}`,
  occurred_at: new Date().toISOString(),
  data: { order_id: id },
});

beforeAll(async () => {
  await Promise.all([auto.start(), manual.start()]);
  const source = (simulator, escrow) => ({
    provider: 'salesbooth',
    // Only `manual` meets a hang.
    api: apiOf(simulator, simulator === manual ? {} : PATIENT),
    flows: { escrow },
  });
  hub = await Hub.start({
    settings: {
      sources: {
        auto: source(auto, { release: true, refund: true }),
        manual: source(manual, {}),
        'no-flow': { provider: 'salesbooth' },
        shop: { provider: 'dzbuild' },
        buyer: { provider: 'mercado-eletronico' },
        courier: { provider: 'trackpod' },
      },
    },
  });
});

afterAll(async () => {
  for (const courier of Object.values(couriers)) courier.stop();
  await Promise.all([auto.stop(), manual.stop()]);
});

describe('conditions', () => {
  it('fulfils the delivery, and releases only when the unannounced approval is met too', async () => {
    await held('auto', 'a', ['delivery', 'approval']);
    await link('a', 'orders', 'shop', '1');
    await hub.deliver('shop', orderEvent('1', 'delivered'));
    await until('the condition', () => auto.count('fulfil', 'a'));
    await couriers.auto.settle();
    await flowIn(hub, 'escrow:auto:a', 'waiting', /conditions/);
    expect(await hub.view('escrows', 'auto', 'a')).toMatchObject({
      conditionsComplete: true,
      conditions: [{ fulfilled: true }, { id: 'cond_2', type: 'approval', fulfilled: false }],
    });
    expect(effects(auto, 'a')).toEqual(['fulfil']);

    auto.fulfil('a', 'cond_2');
    await flowIn(hub, 'escrow:auto:a', 'done', /released/);
    expect(effects(auto, 'a')).toEqual(['fulfil', 'fulfil', 'release']);
  });

  it('follows a shipment that was delivered before the escrow and the link came', async () => {
    await hub.deliver('courier', fixture('trackpod', 'order_delivered'));
    const [{ externalId }] = await hub.list('/shipments?source=courier&status=delivered');
    await link('b', 'shipments', 'courier', externalId);
    auto.hold('b', 'b');
    await flowIn(hub, 'escrow:auto:b', 'done', /released/);
  });

  it('waits for everything that is linked', async () => {
    await held('auto', 'c');
    await hub.deliver('shop', orderEvent('2', 'shipped'), orderEvent('3', 'delivered'));
    await link('c', 'orders', 'shop', '2');
    await link('c', 'orders', 'shop', '3');
    await hub.settle();
    await flowIn(hub, 'escrow:auto:c', 'waiting');
    expect(effects(auto, 'c')).toEqual([]);
    await hub.deliver('shop', orderEvent('2', 'delivered'));
    await flowIn(hub, 'escrow:auto:c', 'done');
  });

  it('leaves a delivery that may be partial to a person', async () => {
    await held('auto', 'd');
    await link('d', 'orders', 'buyer', '4');
    await hub.deliver('buyer', { topic: 'order.delivered', data: { orderId: '4' } });
    await flowIn(hub, 'escrow:auto:d', 'needs_attention', /partial/);
    expect(effects(auto, 'd')).toEqual([]);
    expect((await post('/escrows/auto/d/conditions/cond_1/fulfil')).status).toBe(202);
    await flowIn(hub, 'escrow:auto:d', 'done');
  });

  it('never sends a name of its own for a condition that has no id', async () => {
    const [created] = couriers.auto.intercept(() => auto.hold('e', 'e'));
    delete auto.escrows.get('e')!.conditions[0]!.id;
    created!['data'].conditions = [{ type: 'delivery' }];
    await hub.deliver('auto', created);
    await link('e', 'orders', 'shop', '1');
    await flowIn(hub, 'escrow:auto:e', 'needs_attention', /no id/);
    const asked = post('/escrows/auto/e/conditions/%231/fulfil');
    expect(await refusal(asked)).toEqual([409, 'unknown_condition']);
    expect(auto.callsTo('fulfil', 'e')).toEqual([]);
  });

  it('does not take an empty list for all being met', async () => {
    auto.hold('f', 'f', []);
    await flowIn(hub, 'escrow:auto:f', 'needs_attention', /no conditions/);
    expect(effects(auto, 'f')).toEqual([]);
  });

  it('says so when a condition that was asked for does not exist', async () => {
    await held('manual', 'g');
    await post('/escrows/manual/g/conditions/cond_9/fulfil');
    await flowIn(hub, 'escrow:manual:g', 'needs_attention', /no condition "cond_9"/);
    expect(manual.callsTo('fulfil', 'g')).toEqual([]);
  });
});

describe('the money', () => {
  it('stays held unless releasing and refunding are switched on', async () => {
    await held('manual', 'h');
    manual.fulfil('h', 'cond_1');
    await couriers.manual.settle();
    await flowIn(hub, 'escrow:manual:h', 'waiting', /request/);
    manual.cancelDeal('h');
    await flowIn(hub, 'escrow:manual:h', 'needs_attention', /cancelled/);
    expect(await refusal(post('/escrows/manual/h/release'))).toEqual([409, 'deal_cancelled']);
    expect(effects(manual, 'h')).toEqual(['fulfil']);

    await post('/escrows/manual/h/refund');
    await flowIn(hub, 'escrow:manual:h', 'done', /refunded/);
    expect(await refusal(post('/escrows/manual/h/release'))).toEqual([409, 'already_refunded']);
  });

  it('is refunded, not released, when the cancellation was never announced', async () => {
    await held('auto', 'i');
    couriers.auto.intercept(() => auto.cancelDeal('i'));
    auto.fulfil('i', 'cond_1');
    await flowIn(hub, 'escrow:auto:i', 'done', /refunded/);
    expect(effects(auto, 'i')).toEqual(['fulfil', 'refund']);
    expect(auto.callsTo('refund', 'i')[0]!.json).toEqual({ reason: 'deal_cancelled' });
  });

  it('is not refunded when the deal is cancelled while a release is unanswered', async () => {
    await held('auto', 'j');
    const acting = gate();
    auto.next('release', async (act) => {
      await acting.opened;
      couriers.auto.held = [];
      await act().finally(() => (couriers.auto.held = undefined));
      return { status: 500 };
    });
    auto.fulfil('j', 'cond_1');
    await until('the release', () => auto.callsTo('release', 'j').length);
    const cancellation = couriers.auto.intercept(() => auto.cancelDeal('j'));
    const asked = await post('/escrows/auto/j/refund');
    await hub.send('auto', cancellation[0]);
    acting.open();
    expect(await refusal(asked)).toEqual([409, 'release_in_progress']);
    await flowIn(hub, 'escrow:auto:j', 'done', /released/);
    expect(effects(auto, 'j')).toEqual(['fulfil', 'release']);
  });

  it('goes one way when a release and a refund are asked for at once', async () => {
    for (const [id, ...names] of [
      ['k1', 'release', 'refund'],
      ['k2', 'refund', 'release'],
    ] as const) {
      await held('manual', id);
      const answers = await Promise.all(names.map((name) => post(`/escrows/manual/${id}/${name}`)));
      await flowIn(hub, `escrow:manual:${id}`, 'done');
      expect(effects(manual, id)).toEqual(names.filter((_name, at) => answers[at]!.status === 202));
      expect(effects(manual, id)).toHaveLength(1);
    }
  });

  it.each([
    ['throttle', ['try_later', 'ok'], [1, 2]],
    // Salesbooth gives its 500 again under the same key.
    ['fail', ['unknown', 'unknown', 'ok'], [1, 1, 2]],
    ['hang', ['unknown', 'ok'], [1, 1]],
    ['act_and_drop', ['unknown'], [1]],
  ] as const)('is released once after %s, with no webhook', async (fault, outcomes, keyNumbers) => {
    await held('manual', fault);
    couriers.manual.held = [];
    manual.next('release', fault, fault);
    await post(`/escrows/manual/${fault}/release`);
    const flow = await flowIn(hub, `escrow:manual:${fault}`, 'done');
    couriers.manual.held = undefined;
    const tries = outcomes.flatMap((each) => ['read_escrow ok', 'read_deal ok', `release ${each}`]);
    expect(callsOf(flow)).toEqual(fault === 'act_and_drop' ? [...tries, 'read_escrow ok'] : tries);
    expect(effects(manual, fault)).toEqual(['release']);
    const keys = manual.callsTo('release', fault).map(({ headers }) => headers['idempotency-key']);
    expect(keys.map((key) => [...new Set(keys)].indexOf(key) + 1)).toEqual(keyNumbers);
    await hub.settle();
    expect((await hub.view('escrows', 'manual', fault)).status).toBe('released');
  });

  it('is left alone when its deal has another escrow now', async () => {
    await held('manual', 'l');
    manual.hold('l-again', 'l');
    await post('/escrows/manual/l/release');
    await flowIn(hub, 'escrow:manual:l', 'needs_attention', /the one of its deal/);
    expect(effects(manual, 'l')).toEqual([]);
  });

  it('waits for an operator after a refusal', async () => {
    await held('auto', 'm');
    auto.next('release', 'decline', 'm');
    auto.fulfil('m', 'cond_1');
    await flowIn(hub, 'escrow:auto:m', 'needs_attention', /refused: 409/);
    await post(`${flowPath('escrow:auto:m')}/retry`);
    await flowIn(hub, 'escrow:auto:m', 'done');
    expect(auto.callsTo('release', 'm')).toHaveLength(2);
  });

  it('needs attention near its expiry', async () => {
    manual.hold('n', 'n', ['approval'], inMs(DAY + 1500));
    await flowIn(hub, 'escrow:manual:n', 'needs_attention', /expiry/);
  });
});

it('refuses commands that have no flow, no escrow or too low a role', async () => {
  expect(await refusal(post('/escrows/no-flow/a/release'))).toEqual([409, 'flow_not_configured']);
  expect((await post('/escrows/manual/nothing/refund')).status).toBe(404);
  const reader = { authorization: `Bearer ${KEYS.read}` };
  expect((await hub.api('POST', '/escrows/manual/n/release', undefined, reader)).status).toBe(403);
});
