// Guarantee 5: history starts nothing, however it reaches the hub.
import { SalesboothSimulator, VrioSimulator } from '#sandbox';
import { Hub } from '../support/hub';
import { apiOf, Courier, DAY, flowIn, inMs, PATIENT } from '../support/rig';
import { until } from '../support/until';

let hub: Hub;
const [vrio, booth] = [new VrioSimulator(), new SalesboothSimulator()];
const couriers = {
  vrio: new Courier(vrio, 'vrio', () => hub),
  booth: new Courier(booth, 'booth', () => hub),
};

const started = async (source: string) =>
  (await hub.list(`/flows?source=${source}`)).map(({ id }) => id).sort();

function sources(areOn: boolean, currency = 'USD') {
  const poll = { every: '1s', backfill: '30d', webhookId: booth.webhookId };
  const flows = {
    vrio: { capture: { when: 'authorized' } },
    booth: { dunning: { schedule: ['1ms'] }, poll },
  };
  return {
    vrio: { provider: 'vrio', currency, api: apiOf(vrio, PATIENT), flows: areOn ? flows.vrio : {} },
    booth: { provider: 'salesbooth', api: apiOf(booth, PATIENT), flows: areOn ? flows.booth : {} },
  };
}

beforeAll(async () => {
  await Promise.all([vrio.start(), booth.start()]);
  couriers.booth.intercept(() => booth.fallPastDue('old', { at: inMs(-4 * DAY) }));
  // Yen have no decimals, so this one is parked.
  hub = await Hub.start({ settings: { sources: sources(false, 'JPY') } });
  vrio.authorize('parked', { total: '25.50' });
  await couriers.vrio.settle();
  await hub.stop();

  await hub.start({ args: ['--role', 'intake'] });
  for (const body of couriers.vrio.intercept(() => vrio.authorize('untranslated')))
    await hub.send('vrio', body);
  await hub.stop();
  await hub.start({ settings: { sources: sources(true) }, args: [] });
});

afterAll(async () => {
  for (const courier of Object.values(couriers)) courier.stop();
  await Promise.all([vrio.stop(), booth.stop()]);
});

it('captures nothing that was stored before, and no edit of an old hold', async () => {
  const [parked] = await hub.list('/deliveries?state=parked');
  expect((await hub.api('POST', `/deliveries/${parked.id}/retry`)).status).toBe(202);
  couriers.vrio.intercept(() => vrio.authorize('unheard', { at: inMs(-2 * DAY) }));
  couriers.vrio.intercept(() => vrio.authorize('new, told by an edit'));
  for (const id of ['untranslated', 'unheard', 'new, told by an edit']) vrio.editOrder(id);
  await flowIn(hub, 'capture:vrio:new, told by an edit', 'done');
  await couriers.vrio.settle();

  expect((await hub.view('orders', 'vrio', 'parked')).paymentStatus).toBe('authorized');
  expect(await started('vrio')).toEqual(['capture:vrio:new, told by an edit']);
});

it('charges no card for a backfill’s replay, and one for the replay of a missed webhook', async () => {
  await until('the backfill', async () => (await hub.list('/subscriptions')).length);
  booth.isUnreachable = true;
  booth.fallPastDue('missed');
  booth.isUnreachable = false;
  await flowIn(hub, 'dunning:booth:missed', 'done');
  await couriers.booth.settle();
  expect(await started('booth')).toEqual(['dunning:booth:missed', 'poll:booth:all']);
  expect(booth.effects.map(({ id }) => id)).toEqual(['missed']);
});
