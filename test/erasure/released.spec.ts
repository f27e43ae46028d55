// An erasure on a copy of what release 0.1.0 wrote, which knew of no marks and cleared no pages.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { KINDS } from '#event-sourcing';
import { VrioSimulator } from '#sandbox';
import { settingsWith } from '../compatibility/release';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { exportOf, filesOf, found, routesOf } from './search';
import { completed, erase } from './shop';

const buyer = {
  needles: ['buyer@example.com', 'Sample Buyer', 'Quarry Lane', 'Missoula', 'Twelve pallets'],
};

const vrio = new VrioSimulator();
beforeAll(() => vrio.start());
afterAll(() => vrio.stop());

it('leaves nothing of a person in the data of release 0.1.0', async () => {
  const hub = await Hub.prepare({ settings: { ...settingsWith(vrio), logLevel: 'debug' } });
  for (const name of ['events.sqlite', 'views.sqlite'])
    cpSync(join(__dirname, '../compatibility/0.1.0', name), join(hub.dir, 'data', name));
  await hub.start();
  await hub.settle();
  const lists = await Promise.all(KINDS.map((kind) => hub.list(`/${kind}`)));
  const subjects = {
    aggregates: KINDS.flatMap((kind, at) =>
      lists[at].map(({ source, externalId }) => ({ kind, source, externalId })),
    ),
    deliveries: (await hub.list('/deliveries')).map(({ id }) => id),
    tokens: [],
    times: [new Date().toISOString()],
    terms: ['buyer@example.com'],
  };
  const everywhere = async () => ({
    ...filesOf(hub),
    ...(await routesOf(hub, subjects)),
    export: readFileSync(await exportOf(hub), 'utf8'),
    output: hub.output,
  });
  const before = found(buyer, await everywhere());
  expect(buyer.needles.filter((text) => !before.export!.includes(text))).toEqual([]);
  expect(Object.keys(before)).toEqual(expect.arrayContaining(['events.sqlite', 'views.sqlite']));
  const others = async () => [await hub.list('/orders?source=points'), await hub.list('/deals')];
  const untouched = await others();

  // Only a passed body has the email address. The order leads to its shipment.
  const aggregates = subjects.aggregates.filter(
    ({ kind, externalId }) => kind === 'appointments' || externalId === '903311',
  );
  await erase(hub, { email: 'buyer@example.com', aggregates });
  await completed(hub);
  expect(found(buyer, await everywhere())).toEqual({});

  const duplicate = await hub.send('vrio', { webhook_event_id: 88201 });
  expect(duplicate.json.message).toBe('Already stored');
  await hub.deliver('vrio', fixture('vrio', 'shipment_scheduled', { webhook_event_id: 1 }));
  await completed(hub);
  expect(await hub.cli('rebuild', '--all', '--verify')).toMatchObject({ code: 0 });
  expect(found(buyer, await everywhere())).toEqual({});
  expect(await others()).toEqual(untouched);
  await hub.stop();
});
