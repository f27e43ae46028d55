import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { retranslate } from '../corrections/views';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { onEveryLog } from '../support/logs';
import { Receiver } from '../support/receiver';
import { until } from '../support/until';
import { bodyStatus, delivered, order, parked, passed } from './shop';

const sources = { shop: { provider: 'shopify' }, dz: { provider: 'dzbuild' } };
const retention = { bodies: '1s' };

const removal = (hub: Hub, id: string) =>
  until(`the body of ${id} to go`, async () => (await bodyStatus(hub, id)) === 410);

onEveryLog((fresh) => {
  it('removes old bodies, but not a parked one, and still knows their duplicates', async () => {
    const hub = await Hub.start({ settings: { ...(await fresh()), sources } });
    // Two of these are told apart only by their bodies.
    const signup = (id: string) =>
      fixture('dzbuild', 'payment.received', { event: 'signup.counted', delivery_id: id });
    const applied = order(1, 'ana@example.com', { note: `OnlyInBody ${'x'.repeat(1_200_000)}` });
    const stuck = await delivered(hub, parked(2, 'parked@example.com'));
    const ids = [
      await delivered(hub, applied),
      await delivered(hub, passed({ note: 'OnlyInBody' })),
      await delivered(hub, signup('first'), 'dz'),
    ];
    const view = await hub.view('orders', 'shop', 1);
    await hub.stop();

    await hub.start({ settings: { retention } });
    for (const id of ids) await removal(hub, id);
    await hub.settle();
    expect(await bodyStatus(hub, stuck)).toBe(200);
    expect(await hub.view('orders', 'shop', 1)).toEqual(view);
    expect(await hub.get(`/deliveries/${ids[0]}`)).toMatchObject({
      state: 'applied',
      bodyRemoved: { by: 'retention' },
    });
    expect((await hub.api('GET', `/deliveries/${ids[0]}/try`)).json.detail).toMatch(
      /removed by retention.bodies .* cannot be shown or translated again/,
    );
    expect(await retranslate(hub, { source: 'shop' })).toMatchObject({
      different: 0,
      withoutBody: 2,
    });
    const file = join(hub.dir, 'log.ndjson');
    expect((await hub.cli('export', file)).code).toBe(0);
    expect(readFileSync(file, 'utf8').includes('OnlyInBody')).toBe(false);
    expect(readFileSync(file, 'utf8')).toContain('parked@example.com');

    await hub.deliver('shop', applied);
    await hub.deliver('dz', signup('first'));
    expect(await hub.list('/deliveries')).toHaveLength(4);
    await hub.deliver('dz', signup('second'));
    expect(await hub.list('/deliveries')).toHaveLength(5);

    await hub.api('POST', `/deliveries/${stuck}/dismiss`, {});
    await removal(hub, stuck);
    await hub.settle();
    expect((await hub.cli('rebuild', 'deliveries', '--verify')).code).toBe(0);
    await hub.stop();
  });
});

it('keeps a body that is young, and a passed payload that a destination has yet to get', async () => {
  const receiver = await Receiver.start();
  receiver.reply = () => 503;
  const secret = `whsec_${Buffer.alloc(24, 7).toString('base64')}`;
  const types = ['tributary.provider_event.*'];
  const destinations = { team: { url: receiver.url, secret, types, retryDelay: '100ms' } };
  const hub = await Hub.start({ settings: { sources, retention, destinations } });
  const waiting = await delivered(hub, passed({ note: 'Awaited' }));
  const later = await delivered(hub, order(1, 'ana@example.com'));
  await removal(hub, later);
  const { receivedAt, bodyRemoved } = await hub.get(`/deliveries/${later}`);
  expect(Date.parse(bodyRemoved.at) - Date.parse(receivedAt)).toBeGreaterThanOrEqual(1000);
  expect(await bodyStatus(hub, waiting)).toBe(200);

  receiver.reply = () => 204;
  await removal(hub, waiting);
  expect(receiver.accepted).toMatchObject([{ data: { payload: { note: 'Awaited' } } }]);
  await hub.stop();
  receiver.stop();
});
