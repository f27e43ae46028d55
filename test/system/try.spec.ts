import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';

let hub: Hub;
beforeAll(async () => {
  const sources = { vrio: { provider: 'vrio' }, other: { provider: 'generic' } };
  hub = await Hub.prepare({ settings: { sources } });
});

function file(text: string) {
  writeFileSync(join(hub.dir, 'payload'), text);
  return 'payload';
}

it('says why a payload would be parked or passed through, and stores nothing', async () => {
  const parked = await hub.cli('try', 'vrio', file('{"webhook_event":"order_created"}'));
  expect(parked).toMatchObject({ code: 2, stdout: expect.stringMatching(/parked: .*webhook_/) });
  const passed = await hub.cli('try', 'other', file('{"a":"\\u001b"}'), '-H', 'X-Any: 1');
  expect(passed).toMatchObject({ code: 0, stdout: expect.stringContaining('passed through') });
  expect((await hub.cli('try', 'vrio', 'payload', '-H', 'no colon')).stderr).toContain(
    'Name: value',
  );
  expect(existsSync(join(hub.dir, 'data'))).toBe(false);
});

it('shows the reports and the view that the hub then makes, also for a stored delivery', async () => {
  const body = fixture('vrio', 'shipment_scheduled');
  const { stdout } = await hub.cli('try', 'vrio', file(JSON.stringify(body)), '--json');
  const [trial] = JSON.parse(stdout).data;

  await (await hub.start()).deliver('vrio', body);
  const { recordedAt, ...view } = await hub.view('shipments', 'vrio', 640213);
  const [{ type, time, data, correlationid }] = await hub.list('/feed');
  const made = {
    eventType: 'shipment_scheduled',
    identity: '88201',
    reports: [{ type, time, reported: data.reported }],
    views: [{ kind: 'shipments', view }],
  };
  expect(trial).toMatchObject(made);
  expect(await hub.get(`/deliveries/${correlationid}/try`)).toMatchObject(made);
});
