import { randomBytes } from 'node:crypto';
import { CloudEvent } from 'cloudevents';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { onEveryLog } from '../support/logs';
import { expectAppliedOnce, range, shipmentDelivery, Traffic } from '../support/traffic';
import { until } from '../support/until';

const ID = 'webhook_data.shipment.shipment_id';

onEveryLog((fresh) => {
  describe('a running hub', () => {
    let hub: Hub;
    beforeAll(async () => {
      hub = await Hub.start({ settings: await fresh() });
    });
    afterAll(() => hub.stop());

    it('turns late and repeated webhooks into one view, its history and the feed', async () => {
      const [shipped, scheduled] = ['shipped', 'scheduled'].map((name) =>
        fixture('vrio', `shipment_${name}`),
      );
      await hub.deliver('vrio', shipped);
      const answers = await Promise.all(range(20).map(() => hub.send('vrio', scheduled)));
      expect(answers.filter(({ json }) => json.message === 'Stored')).toHaveLength(1);
      await hub.settle();

      expect(await hub.view('shipments', 'vrio', 640213)).toMatchObject({
        provider: 'vrio',
        externalId: '640213',
        status: 'in_transit',
        address: { city: 'Missoula' },
        updatedAt: '2026-07-08T16:45:00.000Z',
        version: 2,
      });
      const feed = await hub.list('/feed', 1);
      expect(feed).toMatchObject([
        { type: 'tributary.shipment.shipped', subject: 'vrio:640213', sequence: 1 },
        {
          type: 'tributary.shipment.scheduled',
          sequence: 2,
          data: { status: 'in_transit', late: true },
        },
      ]);
      for (const event of feed) expect(new CloudEvent(event).validate()).toBe(true);
      expect(await hub.list('/shipments/vrio/640213/events', 1)).toEqual(feed);
      expect(await hub.get(`/deliveries/${feed[1].correlationid}`)).toMatchObject({
        state: 'applied',
        eventType: 'shipment_scheduled',
        events: [{ kind: 'shipments', externalId: '640213', eventId: feed[1].id }],
      });
    });

    it('pages and filters lists', async () => {
      await hub.deliver('vrio', ...range(3).map((n) => shipmentDelivery(n * 5)));
      const ids = async (query: string) =>
        (await hub.list(`/shipments?${query}`, 2)).map((view) => view.externalId);
      const oldestFirst = await ids('source=vrio');
      expect(oldestFirst.toSorted()).toEqual(['0', '1', '2', '640213']);
      expect(await ids('order=newest')).toEqual(oldestFirst.toReversed());
      expect(await ids('status=in_transit')).toEqual(['640213']);
      expect(await ids('source=points')).toEqual([]);
    });

    it.each(['$all', "a/b?c#d%'; DROP TABLE events;--", 'nul\0', 'طلب ١'.repeat(30)])(
      'keeps any text, in the id %j too',
      async (id) => {
        const city = 'S\0ão \ud800 <b>\u2028';
        const changes = {
          webhook_event_id: id,
          [ID]: id,
          'webhook_data.shipment.customer_address_shipping.city': city,
        };
        await hub.deliver('vrio', fixture('vrio', 'shipment_scheduled', changes));
        expect(await hub.view('shipments', 'vrio', id)).toMatchObject({
          externalId: id,
          address: { city },
        });
      },
    );

    it('stores and applies a delivery of 4 MiB', async () => {
      const name = randomBytes(2_090_000).toString('hex');
      const changes = {
        webhook_event_id: 'big',
        [ID]: 'big',
        'webhook_data.shipment.shipment_items.0.item_name': name,
      };
      await hub.deliver('vrio', fixture('vrio', 'shipment_scheduled', changes));
      expect((await hub.view('shipments', 'vrio', 'big')).items[0].name === name).toBe(true);
    });

    it('rebuilds the same views from the log alone, and adds nothing to it', async () => {
      await hub.deliver('vrio', 'not JSON', fixture('vrio', 'customer_created'));
      const everything = () =>
        Promise.all(['/shipments', '/deliveries', '/feed'].map((path) => hub.list(path)));
      const before = JSON.stringify(await everything());
      expect((await hub.cli('reset')).stderr).toMatch(/Stop (it first|that one)/);

      await hub.stop();
      expect(await hub.cli('reset')).toMatchObject({ code: 0 });
      await hub.start();
      await hub.settle();
      expect(JSON.stringify(await everything()) === before).toBe(true);
    });
  });

  it('applies each acknowledged delivery exactly once after SIGKILL under load', async () => {
    const hub = await Hub.start({ settings: await fresh() });
    const traffic = new Traffic([hub]);
    for (const round of [1, 2]) {
      await until('load', () => traffic.acknowledged.size >= round * 150);
      await hub.stop('SIGKILL');
      if (round === 2) await traffic.stop();
      await hub.start();
    }
    await expectAppliedOnce(hub, traffic.acknowledged);

    // As the provider would, send again whatever got no answer, and some that did.
    const unanswered = range(traffic.sent).filter(
      (n) => !traffic.acknowledged.has(n) || n % 10 === 0,
    );
    const answers = await Promise.all(unanswered.map((n) => hub.send('vrio', shipmentDelivery(n))));
    expect(answers.filter(({ status }) => status !== 200)).toEqual([]);
    expect(await expectAppliedOnce(hub, range(traffic.sent))).toHaveLength(traffic.sent);
    await hub.stop();
  });
});
