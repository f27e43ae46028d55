import { spawn } from 'node:child_process';
import { join } from 'node:path';
import type { QueryBus } from '@nestjs/cqrs';
import { ConfigResourceTypes } from 'kafkajs';
import { newEvent } from '#event-store';
import { KafkaSettings, TransientError } from '#platform';
import { sqliteDriver } from '#platform/runtime';
import { KafkaPublisher } from '../../libs/publishing/src/kafka/publisher';
import { describeWithKafka, KafkaBroker } from '../services/kafka';
import { messageChecker } from '../support/asyncapi';
import { fixture, fixtureNames } from '../support/fixtures';
import { Hub } from '../support/hub';
import { clientOf, expectPublished, readTopic } from '../support/kafka';
import { expectAppliedOnce, shipmentDelivery, Traffic } from '../support/traffic';
import { until } from '../support/until';

describeWithKafka('publishing to a real broker', () => {
  let broker: KafkaBroker;
  beforeAll(async () => {
    broker = await KafkaBroker.start({ secure: true });
  }, 600_000);
  afterAll(() => broker?.remove());

  const kafka = (topicPrefix: string, more = {}) => ({
    kafka: { brokers: [broker.address], topicPrefix, partitions: 3, ...more },
  });
  const publisherOf = async (hub: Hub) =>
    (await hub.get('/status')).consumers.find(({ name }: { name: string }) =>
      name.startsWith('kafka'),
    );

  async function withAdmin<Result>(
    work: (admin: ReturnType<ReturnType<typeof clientOf>['admin']>) => Promise<Result>,
  ) {
    const admin = clientOf(broker).admin();
    await admin.connect();
    return work(admin).finally(() => admin.disconnect());
  }

  it('publishes the whole history when Kafka is configured later', async () => {
    const hub = await Hub.start();
    for (const source of ['vrio', 'points'])
      await hub.deliver(source, ...fixtureNames(source).map((name) => fixture(source, name)));
    await hub.stop();
    await hub.start({ settings: kafka('later') });
    await hub.settle();

    const feed = await hub.list('/feed');
    const ofType = (name: string) =>
      feed.filter(({ type }) => type.startsWith(`tributary.${name}.`));
    await expectPublished(broker, 'later.order.events.v1', ofType('order'));
    await expectPublished(broker, 'later.shipment.events.v1', ofType('shipment'));
    await expectPublished(broker, 'later.provider-events.v1', ofType('provider_event'));

    const states = new Map(
      (await readTopic(broker, 'later.order.state.v1')).map(({ key, value }) => [key, value]),
    );
    const views = await hub.list('/orders');
    expect(views).toHaveLength(2);
    const faultsOf = await messageChecker(hub);
    expect([...states.values()].flatMap((view) => faultsOf('OrderView', view))).toEqual([]);
    expect(feed.flatMap((event) => faultsOf(event.type, event))).toEqual([]);
    expect(states).toEqual(
      new Map(views.map((view) => [`${view.source}:${view.externalId}`, view])),
    );

    const resources = [
      {
        type: ConfigResourceTypes.TOPIC,
        name: 'later.order.state.v1',
        configNames: ['cleanup.policy'],
      },
    ];
    const described = await withAdmin((admin) =>
      admin.describeConfigs({ includeSynonyms: false, resources }),
    );
    expect(described.resources[0]!.configEntries[0]!.configValue).toBe('compact');

    // An order that has no report left is gone from the API, and empty on its state topic.
    const { source, externalId, version } = views[0];
    const history = await hub.list(`/orders/${source}/${externalId}/events`);
    const deliveries = new Set(history.map(({ correlationid }) => correlationid));
    for (const id of deliveries) await hub.api('POST', `/deliveries/${id}/dismiss`);
    await hub.settle();
    const correction = (await readTopic(broker, 'later.order.events.v1')).findLast(
      ({ value }) => value.data.correction,
    )!.value;
    expect(faultsOf('tributary.order.corrected', correction)).toEqual([]);
    const emptied = (await readTopic(broker, 'later.order.state.v1')).findLast(
      ({ key }) => key === correction.subject,
    )!.value;
    expect(emptied).toMatchObject({ status: 'unknown', version: version + deliveries.size });
    expect(faultsOf('OrderView', emptied)).toEqual([]);
    await hub.stop();
  });

  it("feeds the docs' example consumer, which handles each event once through a republication", async () => {
    const hub = await Hub.start({ settings: kafka('example') });
    await hub.deliver('points', fixture('points', 'authorized'), fixture('points', 'captured'));
    const [script, file] = [
      join(__dirname, '../../docs/examples/paid-orders.mjs'),
      join(hub.dir, 'own.sqlite'),
    ];
    const example = spawn(process.execPath, [
      script,
      broker.address,
      'example.order.events.v1',
      file,
    ]);
    let output = '';
    example.stdout.on('data', (text) => (output += text));
    try {
      expect((await hub.api('POST', '/republish', {})).status).toBe(202);
      await until('the duplicate of the capture', () =>
        output.includes('duplicate tributary.order.captured'),
      );
    } finally {
      example.kill();
    }
    const own = new (sqliteDriver())(file);
    expect(own.prepare('SELECT type, payment_status FROM payments').all()).toEqual([
      { type: 'tributary.order.captured', payment_status: 'paid' },
    ]);
    own.close();
    await hub.stop();
  });

  it('parks a message that is too large, goes on, and publishes it on retry', async () => {
    const hub = await Hub.start({ settings: kafka('large') });
    const large = {
      webhook_event: 'item_updated',
      webhook_event_id: 'large',
      text: 'x'.repeat(1_200_000),
    };
    const small = (id: string) => ({ webhook_event: 'item_updated', webhook_event_id: id });
    await hub.deliver('vrio', small('before'), large, small('after'));

    const topic = 'large.provider-events.v1';
    const [before, parkedEvent, after] = await hub.list('/feed');
    await expectPublished(broker, topic, [before, after]);
    expect(await hub.list('/parked')).toMatchObject([
      {
        consumer: 'kafka-large',
        eventId: parkedEvent.id,
        reason: expect.stringContaining(`too large for ${topic}`),
      },
    ]);

    const configEntries = [{ name: 'max.message.bytes', value: '2000000' }];
    const resources = [{ type: ConfigResourceTypes.TOPIC, name: topic, configEntries }];
    await withAdmin((admin) => admin.alterConfigs({ validateOnly: false, resources }));
    await until('the retry to succeed', async () => {
      await hub.api('POST', `/parked/kafka-large/${parkedEvent.id}/retry`);
      return (await publisherOf(hub)).parked === 0;
    });
    await expectPublished(broker, topic, [before, after, parkedEvent]);
    await hub.stop();
  });

  it('leaves the newest view on the state topic when its lease ran out in mid-send', async () => {
    let version = 0;
    const queries = { execute: async () => ({ version: ++version }) } as unknown as QueryBus;
    const settings = Object.assign(new KafkaSettings(), kafka('fenced').kafka);
    const publisher = new KafkaPublisher(settings, queries);
    const data = { source: 'vrio', externalId: '1' };
    const event = {
      ...newEvent('OrderPaid', data, { correlationId: 'c', causationId: null }),
      stream: 'order-1',
      revision: 0,
      position: '',
    };
    const held = { assertHeld: jest.fn() };
    await until('the topics', () =>
      publisher.handle([event], held).then(
        () => true,
        () => false,
      ),
    );

    const lost = new TransientError('Lost');
    held.assertHeld
      .mockImplementationOnce(() => undefined)
      .mockImplementation(() => {
        throw lost;
      });
    const before = version;
    await expect(publisher.handle([event], held)).rejects.toBe(lost);
    await publisher.close();
    const states = await readTopic(broker, 'fenced.order.state.v1');
    expect(states.slice(-2).map(({ value }) => value.version)).toEqual([before + 1, before + 2]);
  });

  it('connects with TLS and SASL, and shows a wrong password as an error', async () => {
    const { address, caFile, username, password } = broker.secure;
    const secured = (given: string) =>
      kafka('secure', {
        brokers: [address],
        ssl: { caFile },
        sasl: { mechanism: 'plain', username, password: given },
      });
    const hub = await Hub.start({ settings: secured('not-the-password') });
    expect((await hub.send('vrio', shipmentDelivery(0))).status).toBe(200);
    expect(await until('a fault', async () => (await publisherOf(hub)).fault)).toMatch(
      /authentication failed/i,
    );
    expect(hub.output).not.toContain('not-the-password');

    await hub.stop();
    await hub.start({ settings: secured(password) });
    await expectPublished(broker, 'secure.shipment.events.v1', await expectAppliedOnce(hub, [0]));
    await hub.stop();
  });

  it('takes webhooks while the broker is down, then publishes all, in order per key', async () => {
    const hub = await Hub.start({ settings: kafka('outage') });
    await hub.deliver('vrio', shipmentDelivery(0));
    const traffic = new Traffic([hub], { senders: 4, pauseMs: 40 });
    const more = (count: number) => {
      const target = traffic.acknowledged.size + count;
      return until('more traffic', () => traffic.acknowledged.size >= target);
    };
    await more(100);
    await broker.stop();
    await more(100);
    await until('the outage to show', async () => (await publisherOf(hub)).fault);
    expect(await publisherOf(hub)).toMatchObject({ caughtUp: false, parked: 0 });
    await broker.resume();
    await more(100);
    await traffic.stop();

    expect([...traffic.statuses]).toEqual([200]);
    await expectPublished(
      broker,
      'outage.shipment.events.v1',
      await expectAppliedOnce(hub, traffic.acknowledged),
    );
    await hub.stop();
  });
});
