// Guarantees 4 and 6 for escrow and dunning, with a real process killed.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Fault, SalesboothSimulator } from '#sandbox';
import { scratch } from '../support/cli';
import { Hub } from '../support/hub';
import { apiOf, Courier, DAY, flowIn, flowPath, gate, inMs } from '../support/rig';
import { until } from '../support/until';

const never = new Promise<never>(() => undefined);

let hub: Hub;
let booth: SalesboothSimulator;
let courier: Courier;

function settings(escrow: object = {}) {
  const flows = { escrow: { release: true, refund: true, ...escrow }, dunning: {} };
  const api = apiOf(booth, { timeout: '3s', concurrency: 16 });
  return { sources: { booth: { provider: 'salesbooth', api, flows } } };
}

beforeEach(async () => {
  booth = await new SalesboothSimulator().start();
  courier = new Courier(booth, 'booth', () => hub);
});

afterEach(async () => {
  courier.stop();
  await hub.stop('SIGKILL');
  await booth.stop();
});

it('releases, refunds and retries once, wherever in the call the hub is killed', async () => {
  hub = await Hub.start({ settings: settings() });
  const killed = gate();
  const moments: Record<string, Extract<Fault, (...given: never[]) => unknown>> = {
    before: () => never,
    lost: () => never,
    during: (act) => killed.opened.then(() => sleep(1000)).then(act),
    after: (act) => act().then(() => never),
  };
  const names = Object.keys(moments);
  for (const id of names.flatMap((name) => [`${name}.release`, `${name}.refund`])) {
    booth.hold(id, id);
    await flowIn(hub, `escrow:booth:${id}`, 'waiting');
  }

  let arrived = 0;
  booth.chaos = ({ operation, query, json }) => {
    const [moment = ''] = String(query.get('id') ?? json.deal_id).split('.');
    if (operation.startsWith('read') !== (moment === 'before')) return undefined;
    arrived++;
    return moments[moment];
  };
  // No webhook may tell the hub what came of its calls.
  courier.held = [];
  for (const name of names) {
    booth.fulfil(`${name}.release`, 'cond_1');
    booth.cancelDeal(`${name}.refund`);
    booth.fallPastDue(`${name}.charge`, { at: inMs(-DAY) });
    booth.fallPastDue(`${name}.declined`, { at: inMs(-DAY), declines: 1 });
  }
  courier.send(...courier.held);
  await until('all the calls to be in flight', () => arrived >= 4 * names.length);
  await hub.stop('SIGKILL');
  booth.chaos = () => undefined;
  killed.open();
  await hub.start();

  for (const name of names) {
    await flowIn(hub, `escrow:booth:${name}.release`, 'done', /released/);
    await flowIn(hub, `escrow:booth:${name}.refund`, 'done', /refunded/);
    await flowIn(hub, `dunning:booth:${name}.charge`, 'done');
    await flowIn(hub, `dunning:booth:${name}.declined`, 'waiting');
  }
  const moved = booth.effects.filter(({ name }) => name !== 'fulfil');
  const expected = names.flatMap((moment) =>
    ['release', 'refund', 'charge', 'declined'].map((name) => `${name} of ${moment}.${name}`),
  );
  expect(moved.map(({ name, id }) => `${name} of ${id}`).sort()).toEqual(expected.sort());
});

it('repeats no call and loses no timer when tables are dropped and the log is moved', async () => {
  hub = await Hub.start({ settings: settings() });
  booth.hold('released', 'released');
  booth.fulfil('released', 'cond_1');
  booth.hold('held', 'held');
  booth.fallPastDue('declined', { at: inMs(-DAY), declines: 1 });
  await flowIn(hub, 'escrow:booth:released', 'done');
  await flowIn(hub, 'escrow:booth:held', 'waiting');
  await flowIn(hub, 'dunning:booth:declined', 'waiting');
  await courier.settle();
  const [flows, calls] = [await hub.list('/flows'), booth.calls.length];
  await hub.stop();

  expect((await hub.cli('reset')).code).toBe(0);
  await hub.start();
  await hub.settle();
  expect(await hub.list('/flows')).toEqual(flows);

  // Both are due while no hub has a table that says so.
  booth.hold('expiring', 'expiring', ['approval'], inMs(DAY + 5000));
  await until('its reading', async () => {
    const { json } = await hub.api('GET', flowPath('escrow:booth:expiring'));
    return json.steps?.some(({ kind }) => kind === 'succeeded');
  });
  booth.fallPastDue('soon', { at: inMs(-DAY + 4000) });
  await courier.settle();
  await hub.stop();
  const file = join(scratch(), 'log.ndjson');
  expect((await hub.cli('export', file)).code).toBe(0);
  hub = await Hub.prepare({ settings: settings() });
  expect((await hub.cli('import', file)).code).toBe(0);
  await hub.start();
  await flowIn(hub, 'escrow:booth:expiring', 'needs_attention', /expiry/);
  await flowIn(hub, 'dunning:booth:soon', 'done');
  await courier.settle();

  expect(await hub.list('/flows')).toEqual(expect.arrayContaining(flows));
  expect(booth.calls.slice(calls).map(({ operation }) => operation)).toEqual([
    'read_escrow',
    'read_subscription',
    'retry_payment',
  ]);
});

it('releases when the webhook of the last condition is lost', async () => {
  hub = await Hub.start({ settings: settings({ recheck: '1s' }) });
  booth.hold('a', 'a');
  await flowIn(hub, 'escrow:booth:a', 'waiting');
  courier.intercept(() => booth.fulfil('a', 'cond_1'));
  await flowIn(hub, 'escrow:booth:a', 'done', /released/);
});
