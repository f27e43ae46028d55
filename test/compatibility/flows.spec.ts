// `flows-0.1.0.ndjson` is the export of a 0.1.0 hub that was stopped while its providers were down.
import { join } from 'node:path';
import { SalesboothSimulator, VrioSimulator } from '#sandbox';
import { Hub } from '../support/hub';
import { apiOf, flowIn, flowPath, PATIENT } from '../support/rig';

const [vrio, booth] = [new VrioSimulator(), new SalesboothSimulator()];
beforeAll(() => Promise.all([vrio.start(), booth.start()]));
afterAll(() => Promise.all([vrio.stop(), booth.stop()]));

it('goes on with the money flows that 0.1.0 left, on today’s grounds', async () => {
  for (const id of ['waiting', 'asked', 'refused']) vrio.authorize(id);
  for (const id of ['waiting', 'asked', 'disputed']) booth.hold(id, id);
  booth.dispute('disputed');
  const capture = { holdWarning: '36500d' };
  const flows = { escrow: {}, dunning: { schedule: ['20000d'] } };
  const sources = {
    vrio: { provider: 'vrio', currency: 'USD', api: apiOf(vrio, PATIENT), flows: { capture } },
    booth: { provider: 'salesbooth', api: apiOf(booth, PATIENT), flows },
  };
  const hub = await Hub.prepare({ settings: { sources } });
  expect((await hub.cli('import', join(__dirname, 'flows-0.1.0.ndjson'))).code).toBe(0);
  await hub.start();

  await flowIn(hub, 'capture:vrio:asked', 'done');
  await flowIn(hub, 'escrow:booth:asked', 'done');
  await flowIn(hub, 'escrow:booth:disputed', 'needs_attention', /no longer stands.*disputed/);
  await flowIn(hub, 'capture:vrio:refused', 'needs_attention', /gateway_closed/);
  for (const id of ['capture:vrio:waiting', 'escrow:booth:waiting', 'dunning:booth:due'])
    await flowIn(hub, id, 'waiting');
  const moved = () => [...vrio.effects, ...booth.effects].map(({ name, id }) => `${name} ${id}`);
  expect(moved()).toEqual(['capture asked', 'release asked']);

  await hub.api('POST', '/orders/vrio/waiting/void');
  await hub.api('POST', `${flowPath('capture:vrio:refused')}/retry`);
  await flowIn(hub, 'capture:vrio:waiting', 'cancelled');
  await flowIn(hub, 'capture:vrio:refused', 'done');
  expect(moved()).toHaveLength(4);
});
