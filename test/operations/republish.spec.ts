import { setTimeout as sleep } from 'node:timers/promises';
import { newEvent } from '#event-store';
import { KafkaPublisher } from '../../libs/publishing/src/kafka/publisher';
import { Republisher } from '../../libs/publishing/src/republishing/republisher';
import { describeWithKafka, KafkaBroker } from '../services/kafka';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { expectPublished, readTopic } from '../support/kafka';
import { gate } from '../support/rig';
import { range, shipmentDelivery } from '../support/traffic';

describeWithKafka('republishing', () => {
  let broker: KafkaBroker;
  let hub: Hub;
  const republish = async (...args: string[]) => {
    const { code, stdout } = await hub.cli('republish', ...args, '--json');
    expect(code).toBe(0);
    return JSON.parse(stdout).result.sent;
  };
  const shipmentEvents = async () =>
    (await hub.list('/feed')).filter(({ type }) => type.startsWith('tributary.shipment.'));

  beforeAll(async () => {
    broker = await KafkaBroker.start();
    const vrio = { provider: 'vrio', currency: 'USD' };
    const kafka = { brokers: [broker.address], partitions: 1 };
    hub = await Hub.start({ settings: { kafka, sources: { vrio, other: vrio } } });
    await hub.deliver('vrio', ...range(10).map(shipmentDelivery));
    await hub.deliver('other', shipmentDelivery(0), fixture('vrio', 'customer_created'));
  });
  afterAll(() => broker?.remove());

  it('sends the same messages to another prefix, and appends none', async () => {
    const feed = await hub.list('/feed');
    expect(await republish('--prefix', 'copy')).toBe(12);
    await expectPublished(broker, 'copy.shipment.events.v1', await shipmentEvents());
    const states = new Map(
      (await readTopic(broker, 'copy.shipment.state.v1')).map(({ key, value }) => [key, value]),
    );
    expect(states.get('vrio:1')).toEqual(await hub.view('shipments', 'vrio', 1));
    expect(await hub.list('/feed')).toEqual(feed);
  });

  it('is reached by check --connect, and republishes nothing of an unknown source', async () => {
    expect((await hub.cli('check', '--connect')).stdout).toContain('Reached    Kafka');
    expect(await hub.cli('republish', '--source', 'vrioo')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('did you mean vrio?'),
    });
  });

  it('selects by kind, source, aggregate and time', async () => {
    const published = async () => (await readTopic(broker, 'tributary.shipment.events.v1')).length;
    const before = await published();
    const { recordedAt } = await hub.view('shipments', 'other', 0);
    expect(await republish('--source', 'other')).toBe(2);
    expect(await republish('--kind', 'orders')).toBe(0);
    expect(await republish('--kind', 'shipment', '--source', 'vrio', '--id', '1')).toBe(5);
    expect(await republish('--to', recordedAt, '--source', 'vrio')).toBe(10);
    expect(await republish('--from', recordedAt, '--kind', 'shipments')).toBe(1);
    expect(await published()).toBe(before + 1 + 5 + 10 + 1);
    expect((await hub.cli('republish', '--id', '1')).stderr).toContain('needs kind and source');
  });

  it('never sets a state topic back while the same aggregates are changing', async () => {
    let isOn = true;
    const senders = range(4).map(async (lane) => {
      for (let n = 1000 + lane; isOn; n += 4) {
        const changes = { webhook_event_id: n, 'webhook_data.shipment.shipment_id': lane };
        await hub.send('vrio', fixture('vrio', 'shipment_shipped', changes));
      }
    });
    try {
      for (let round = 0; round < 3; round++) await republish('--all');
    } finally {
      isOn = false;
      await Promise.all(senders);
    }
    await hub.settle();
    const versions = new Map<string, number>();
    for (const { key, value } of await readTopic(broker, 'tributary.shipment.state.v1')) {
      expect(value.version).toBeGreaterThanOrEqual(versions.get(key) ?? 0);
      versions.set(key, value.version);
    }
    expect(versions.get('vrio:0')).toBe((await hub.view('shipments', 'vrio', 0)).version);
    await expectPublished(broker, 'tributary.shipment.events.v1', await shipmentEvents());
  });

  it('lets no view that it has read be overtaken by a newer one from the live publisher', async () => {
    const [read, released] = [gate(), gate()];
    let version = 0;
    const queries = {
      async execute() {
        const view = { version: ++version };
        read.open();
        if (view.version === 1) await released.opened;
        return view;
      },
    };
    let makeJob;
    const host = { registerJob: (_kind, make) => (makeJob = make) };
    const kafka = { brokers: [broker.address], partitions: 1, topicPrefix: 'tributary' };
    const live = new KafkaPublisher(kafka, queries as never);
    new Republisher(live, host as never, undefined!, queries as never, undefined!);
    const job = makeJob({ subject: 'tributary', options: {}, result: {} });
    const lease = { assertHeld: () => undefined };
    const data = { source: 'vrio', externalId: '1' };
    const event = newEvent('OrderCaptured', data, { correlationId: 'c', causationId: null });
    const events = [{ ...event, stream: 'order-vrio:1' }];

    await live.open(lease);
    const republishing = job.handle(events, lease);
    await read.opened;
    const publishing = live.handle(events, lease);
    // Only a publisher that fails to wait its turn ends first.
    await Promise.race([publishing, sleep(1000)]);
    released.open();
    await Promise.all([republishing, publishing]).finally(() =>
      Promise.all([job.close(), live.close()]),
    );
    const states = await readTopic(broker, 'tributary.order.state.v1');
    expect(states.map(({ value }) => value.version)).toEqual([1, 2]);
  });
});
