// Writes this version's folder. It is no part of the usual run: see docs/testing.md.
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { VrioSimulator } from '#sandbox';
import { version } from '../../package.json';
import { erase } from '../erasure/shop';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { flowIn } from '../support/rig';
import { settingsWith, shownBy } from './release';

const SENT = {
  points: ['captured', 'authorized', 'refunded'],
  salesbooth: ['deal.created', 'deal.payment_received', 'escrow.created', 'subscription.created'],
  opendock: ['appointment_scheduled'],
  vrio: ['customer_created', 'authorization_approved'],
};

it(`writes the data of version ${version}`, async () => {
  const folder = join(__dirname, version);
  mkdirSync(folder);
  const vrio = await new VrioSimulator().start();
  const hub = await Hub.start({ settings: settingsWith(vrio) });
  const distant = { 'webhook_data.shipment.date_scheduled': '2099-01-01 08:00:00' };
  await hub.deliver('vrio', fixture('vrio', 'shipment_scheduled', distant), 'not JSON');
  for (const [source, names] of Object.entries(SENT))
    await hub.deliver(source, ...names.map((name) => fixture(source, name)));
  await hub.api('PUT', '/sources/opendock/references', 'RefNumber\n00417\nPO 9\n', {
    'content-type': 'text/csv',
  });
  await flowIn(hub, 'fulfilment:vrio:640213', 'waiting');
  const [newest] = await hub.list('/deliveries?source=points&order=newest');
  await hub.api('POST', `/deliveries/${newest.id}/dismiss`, { note: 'A test' });
  const [{ externalId }] = await hub.list('/appointments');
  await erase(hub, { aggregates: [{ kind: 'appointments', source: 'opendock', externalId }] });

  const shown = await shownBy(hub);
  expect(Object.keys(shown).filter((path) => shown[path].length === 0)).toEqual([]);
  writeFileSync(join(folder, 'shown.json'), JSON.stringify(shown, null, 2));
  expect((await hub.cli('export', join(folder, 'log.ndjson'))).code).toBe(0);
  await Promise.all([hub.stop(), vrio.stop()]);
  for (const file of ['events.sqlite', 'views.sqlite'])
    copyFileSync(join(hub.dir, 'data', file), join(folder, file));
});
