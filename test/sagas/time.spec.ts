// Guarantee 9: no deadline passes ahead of the backlog, or because the clock stepped.
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { VrioSimulator } from '#sandbox';
import { scratch } from '../support/cli';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { apiOf, callsOf, Courier, DAY, flowIn, flowPath, gate, inMs } from '../support/rig';
import { range } from '../support/traffic';
import { until } from '../support/until';

const HOUR = 3_600_000;

let hub: Hub;
let vrio: VrioSimulator;
let courier: Courier;
let offsetFile: string;

function setClock(offsetMs: number): void {
  writeFileSync(`${offsetFile}.new`, String(offsetMs));
  renameSync(`${offsetFile}.new`, offsetFile);
}

async function start(capture: object, api: object = {}) {
  const flows = { capture, fulfilment: {} };
  const sources = { vrio: { provider: 'vrio', api: apiOf(vrio, api), flows } };
  const preload = JSON.stringify(join(__dirname, '../support/stepped-clock.cjs'));
  const env = { CLOCK_OFFSET_FILE: offsetFile, NODE_OPTIONS: `--require ${preload}` };
  hub = await Hub.start({ settings: { sources }, env });
}

/** Reports on one aggregate are committed one by one, so these keep the translator busy. */
async function storeBacklog(): Promise<void> {
  for (const lot of range(12)) {
    const ids = range(50).map((n) => `other-${lot}-${n}`);
    const bodies = ids.map((id) =>
      fixture('vrio', 'shipment_item_updated', { webhook_event_id: id }),
    );
    await Promise.all(bodies.map((body) => hub.send('vrio', body)));
  }
}

/** Once a capture that is asked for now is done, the worker has been past all earlier timers. */
async function letTimersFire(id: string): Promise<void> {
  vrio.authorize(id);
  await courier.settle();
  await hub.api('POST', `/orders/vrio/${id}/capture`);
  await flowIn(hub, `capture:vrio:${id}`, 'done');
}

beforeEach(async () => {
  vrio = await new VrioSimulator().start();
  courier = new Courier(vrio, 'vrio', () => hub);
  offsetFile = join(scratch(), 'offset');
  setClock(0);
});

afterEach(async () => {
  courier.stop();
  await hub.stop('SIGKILL');
  await vrio.stop();
});

describe('a backlog', () => {
  it('lets no deadline pass before the replacement behind it is linked', async () => {
    await start({}, { settle: '1h' });
    vrio.authorize('1', { capturesWhenShipped: true });
    vrio.schedule('first', '1', inMs(DAY));
    vrio.cancel('first');
    await flowIn(hub, 'capture:vrio:1', 'waiting', /replacement/);
    await hub.stop();

    await hub.start({ args: ['--role', 'intake'] });
    const [edit, replacement] = courier.intercept(() => {
      vrio.editOrder('1');
      vrio.schedule('second', '1', inMs(DAY));
    });
    await hub.send('vrio', edit);
    await storeBacklog();
    await hub.send('vrio', replacement);
    await hub.stop();

    setClock(2 * HOUR);
    await hub.start({ args: [] });
    const { steps } = await flowIn(hub, 'capture:vrio:1', 'waiting', /capture request/);
    expect(steps.filter(({ reason }) => /Releasing/.test(reason))).toEqual([]);
    expect(vrio.calls).toEqual([]);
  });

  it('is waited out between the read and the call', async () => {
    await start({ when: 'authorized' }, { timeout: '1m' });
    const reading = gate();
    vrio.next('read_order', (act) => act().finally(() => reading.opened));
    vrio.authorize('2');
    await until('the read', () => vrio.callsTo('read_order').length);
    const [cancellation] = courier.intercept(() => vrio.cancelOrder('2'));
    await storeBacklog();
    await hub.send('vrio', cancellation);
    reading.open();
    await flowIn(hub, 'capture:vrio:2', 'cancelled');
    expect(vrio.callsTo('capture')).toEqual([]);
  });
});

describe('a clock that steps', () => {
  it('forward hurries no capture, void or release', async () => {
    await start({ when: 'authorized', after: '1h' }, { settle: '1h' });
    vrio.authorize('after');
    vrio.authorize('emptied', { capturesWhenShipped: true });
    vrio.schedule('swapped', 'emptied', inMs(DAY));
    vrio.cancel('swapped');
    vrio.schedule('tomorrow', 'sold', inMs(DAY));
    await flowIn(hub, 'capture:vrio:emptied', 'waiting', /replacement/);
    await flowIn(hub, 'fulfilment:vrio:tomorrow', 'waiting');

    setClock(2 * DAY);
    for (const id of ['after', 'emptied']) vrio.editOrder(id);
    vrio.moveTo('tomorrow', { city: 'Tacoma' });
    await letTimersFire('witness');
    expect(vrio.effects.map(({ id }) => id)).toEqual(['witness']);
    await flowIn(hub, 'capture:vrio:after', 'waiting', /Capturing at/);
    await flowIn(hub, 'capture:vrio:emptied', 'waiting', /replacement/);
    await flowIn(hub, 'fulfilment:vrio:tomorrow', 'waiting', /Releasing at/);
  });

  it('forward cuts no wait for an unanswered request short, even over a restart', async () => {
    await start({}, { settle: '1h' });
    vrio.authorize('unanswered');
    await courier.settle();
    vrio.next('capture', 'fail');
    await hub.api('POST', '/orders/vrio/unanswered/capture');
    await flowIn(hub, 'capture:vrio:unanswered', 'running', /unknown/);

    setClock(2 * HOUR);
    await letTimersFire('before');
    await hub.stop('SIGKILL');
    await hub.start();
    await letTimersFire('after');
    const flow = await hub.get(flowPath('capture:vrio:unanswered'));
    expect(callsOf(flow)).toEqual(['read_order ok', 'capture unknown']);
  });

  it('back stops neither a flow that waits nor a new one, even over a restart', async () => {
    setClock(2 * HOUR);
    await start({ when: 'authorized', after: '3s' });
    const authorize = async (id: string) => {
      vrio.authorize(id, { at: inMs(DAY) });
      await until('the flow', async () => (await hub.list(`/orders/vrio/${id}/flows`)).length);
    };
    await authorize('waiting');
    setClock(HOUR);
    await authorize('new');
    for (const id of ['waiting', 'new']) await flowIn(hub, `capture:vrio:${id}`, 'done');

    await authorize('restarted');
    await hub.stop('SIGKILL');
    setClock(-HOUR);
    await hub.start();
    await flowIn(hub, 'capture:vrio:restarted', 'done');
  });
});
