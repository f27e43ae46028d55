import { spawn } from 'node:child_process';
import { join } from 'node:path';
import type { QueryBus } from '@nestjs/cqrs';
import { ConfigResourceTypes } from 'kafkajs';
import { Client } from 'pg';
import { newEvent } from '#event-store';
import { KafkaSettings, TransientError } from '#platform';
import { sqliteDriver } from '#platform/runtime';
import { KafkaPublisher } from '../../libs/publishing/src/kafka/publisher';
import { resultOf } from '../corrections/views';
import { Person } from '../erasure/planted';
import { found } from '../erasure/search';
import { erase, order } from '../erasure/shop';
import { freePort } from '../services/free-port';
import { describeWithKafka, KafkaBroker } from '../services/kafka';
import { itWithOldRelease, oldRelease } from '../services/old-release';
import { PostgresServer } from '../services/postgres';
import { Collector } from '../services/collector';
import { messageChecker } from '../support/asyncapi';
import { fixture, fixtureNames } from '../support/fixtures';
import { Hub } from '../support/hub';
import { clientOf, expectPublished, readTopic } from '../support/kafka';
import { expectAppliedOnce, range, shipmentDelivery, Traffic } from '../support/traffic';
import { until } from '../support/until';

describeWithKafka('publishing to a real broker', () => {
  let broker: KafkaBroker;
  let postgres: PostgresServer;
  let collector: Collector;
  beforeAll(async () => {
    collector = await Collector.start();
    postgres = await PostgresServer.start();
    broker = await KafkaBroker.start({ secure: true });
  }, 600_000);
  afterAll(() => Promise.all([broker?.remove(), postgres?.remove(), collector?.stop()]));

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

  it("carries a delivery's trace in a header, and leaves the body as it is", async () => {
    const hub = await Hub.start({ settings: kafka('traced'), env: collector.env });
    await hub.deliver('vrio', shipmentDelivery(1));
    const feed = await hub.list('/feed');
    await hub.stop();
    expect(JSON.stringify(feed)).not.toContain('traceparent');
    const events = await readTopic(broker, 'traced.shipment.events.v1');
    const states = await readTopic(broker, 'traced.shipment.state.v1');
    expect(events.map(({ value }) => value)).toEqual(feed);
    expect([events[0]!, states[0]!].map((each) => collector.pathTo(each.traceparent))).toEqual([
      ['POST /webhooks/{source}', 'translate', 'send traced.shipment.events.v1'],
      ['POST /webhooks/{source}', 'translate', 'send traced.shipment.state.v1'],
    ]);
  });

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

    // Nothing was sent before every partition of the new topics could take it.
    expect(hub.output).not.toContain('Kafka did not take');
    for (const name of ['order', 'shipment'])
      expect(await readTopic(broker, `later.${name}.events.v1`)).toHaveLength(ofType(name).length);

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

  it('publishes an erasure with the clean state, and has the old state compacted away', async () => {
    const sources = { shop: { provider: 'shopify' } };
    const hub = await Hub.start({ settings: { sources, ...kafka('erased', { partitions: 1 }) } });
    await hub.deliver('shop', order(1, 'ana@example.com'), order(2, 'bo@example.com'));
    await erase(hub, { email: 'ana@example.com' });
    await hub.settle();

    const topic = 'erased.order.state.v1';
    const event = (await readTopic(broker, 'erased.order.events.v1')).at(-1)!.value;
    const state = (await readTopic(broker, topic)).at(-1)!.value;
    expect(event).toMatchObject({ type: 'tributary.order.erased', subject: 'shop:1' });
    expect(state).toMatchObject({ externalId: '1', customer: null, erasedAt: event.time });
    const faultsOf = await messageChecker(hub);
    expect([...faultsOf(event.type, event), ...faultsOf('OrderView', state)]).toEqual([]);
    expect(broker.textOf(topic)).toContain('ana@example.com');

    // The topic's own settings with a day made 50 ms, and no cleaning for any other cause.
    await withAdmin(async (admin) => {
      const resource = { type: ConfigResourceTypes.TOPIC, name: topic };
      const configNames = ['max.compaction.lag.ms', 'segment.ms'];
      const resources = [{ ...resource, configNames }];
      const [described] = (await admin.describeConfigs({ includeSynonyms: false, resources }))
        .resources;
      const days = described!.configEntries.map(
        ({ configName, configValue }) => [configName, Number(configValue) / 86_400_000] as const,
      );
      expect(Object.fromEntries(days)).toEqual({ 'max.compaction.lag.ms': 6, 'segment.ms': 1 });
      const configEntries = [
        ...days.map(([name, count]) => ({ name, value: String(count * 50) })),
        { name: 'cleanup.policy', value: 'compact' },
        { name: 'min.cleanable.dirty.ratio', value: '1' },
      ];
      await admin.alterConfigs({
        validateOnly: false,
        resources: [{ ...resource, configEntries }],
      });
    });
    let others = 2;
    await until('the old state to go', async () => {
      await hub.deliver('shop', order(++others, 'cy@example.com'));
      try {
        const text = broker.textOf(topic);
        return text.includes('bo@example.com') && !text.includes('ana@example.com');
      } catch {
        // The cleaner is swapping segments.
        return false;
      }
    });
    await hub.stop();
  });

  it('republishes nothing of an erased person, and all of another', async () => {
    const [ana, bob] = [new Person('Qzanaqz', 1), new Person('Qzbobqz', 2)];
    const sources = { vrio: { provider: 'vrio' }, shopify: { provider: 'shopify' } };
    const hub = await Hub.start({ settings: { sources, ...kafka('first', { partitions: 1 }) } });
    for (const name of Object.keys(sources))
      await hub.deliver(name, ...ana.webhooks(name), ...bob.webhooks(name));
    const names = ['order', 'shipment', 'subscription']
      .flatMap((name) => [`${name}.events.v1`, `${name}.state.v1`])
      .concat('provider-events.v1');
    const topics = (prefix: string) =>
      Object.fromEntries(names.map((name) => [name, broker.textOf(`${prefix}.${name}`)]));
    const first = topics('first');
    const holding = Object.keys(found(ana, first));
    expect(holding).toEqual(expect.arrayContaining(names.filter((name) => !/^sub/.test(name))));

    const { aggregates } = await erase(hub, { email: ana.email });
    await resultOf(hub, (await hub.api('POST', '/republish', { topicPrefix: 'fresh' })).json.id);
    const fresh = topics('fresh');
    expect(found(ana, fresh)).toEqual({});
    expect(found(bob, fresh)['order.events.v1']).toEqual(found(bob, first)['order.events.v1']);
    expect(Object.keys(found(bob, fresh))).toEqual(holding);
    const erased = Object.values(fresh).flatMap(
      (text) => text.match(/"tributary\.\w+\.erased"/g) ?? [],
    );
    expect(erased).toHaveLength(aggregates.length);
    const states = await readTopic(broker, 'fresh.order.state.v1');
    const hers = states.filter(({ value }) => ana.owns(value.externalId)).map(({ value }) => value);
    expect(hers.length).toBeGreaterThan(0);
    for (const view of hers)
      expect(view).toMatchObject({ customer: null, erasedAt: expect.any(String) });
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

  it('parks an event and a view apart, and gives another cluster the whole history', async () => {
    const sources = { shop: { provider: 'zalinkai' } };
    const hub = await Hub.start({ settings: { ...kafka('parts'), sources } });
    const order = (event: string, hour: number, more = {}) => ({
      event: `order.${event}`,
      timestamp: `2026-05-04T${hour}:00:00Z`,
      data: { orderId: 'big', currency: 'SAR', ...more },
    });
    const items = range(8000).map((n) => ({ name: `${n} ${'fig '.repeat(40)}`, qty: 1 }));
    await hub.deliver('shop', order('created', 10, { items }));
    await hub.deliver('shop', order('updated', 11), order('cancelled', 12));

    const [large, ...small] = await hub.list('/feed');
    const [events, states] = ['parts.order.events.v1', 'parts.order.state.v1'];
    const sent = async () => (await readTopic(broker, events)).map(({ id }) => id);
    const ids = small.map(({ id }) => id);
    expect(await sent()).toEqual(ids);
    expect(await hub.list('/parked')).toMatchObject([
      { eventId: large.id, reason: expect.stringContaining(`too large for ${events}`) },
      { type: 'View', reason: expect.stringContaining(`too large for ${states}`) },
    ]);
    const repair = 'tributary retry --consumer kafka-parts';
    expect((await hub.get('/doctor')).findings).toMatchObject([{ repair }, { repair }]);

    const configEntries = [{ name: 'max.message.bytes', value: '4000000' }];
    const resources = [{ type: ConfigResourceTypes.TOPIC, name: states, configEntries }];
    await withAdmin((admin) => admin.alterConfigs({ validateOnly: false, resources }));
    await until('the view to be sent', async () => {
      await hub.api('POST', '/parked/retry', {});
      await hub.settle();
      return (await publisherOf(hub)).parked === 1;
    });
    expect((await readTopic(broker, states)).at(-1)!.value.version).toBe(3);
    expect(await sent()).toEqual(ids);

    // The same broker stands in for the new cluster: the hub is made to remember another.
    await hub.stop();
    const views = new (sqliteDriver())(join(hub.dir, 'data/views.sqlite'));
    const moving = "UPDATE checkpoints SET destination = 'another' WHERE destination IS NOT NULL";
    expect(views.prepare(moving).run().changes).toBe(1);
    views.close();
    await hub.start();
    await until('the notice', () => hub.output.includes('This is another cluster'));
    await hub.settle();
    expect(await sent()).toEqual([...ids, ...ids]);
    await hub.stop();
  });

  it('hands the publisher over from a worker that cannot reach the broker', async () => {
    const database = await postgres.createDatabase();
    const nowhere = { brokers: [`127.0.0.1:${await freePort()}`] };
    const cutOff = await Hub.start({ settings: { database, ...kafka('health', nowhere) } });
    await cutOff.send('vrio', shipmentDelivery(0));
    await until('a fault', async () => (await publisherOf(cutOff)).fault);
    const { worker } = await publisherOf(cutOff);
    // The even deal may favour either worker, so the other comes only once this one has given up.
    const client = new Client(database);
    await client.connect();
    const givenUp = "SELECT 1 FROM workers WHERE given_up LIKE '%kafka-health%'";
    await until('it to give up', async () => (await client.query(givenUp)).rowCount).finally(() =>
      client.end(),
    );
    const healthy = await Hub.start({ settings: { database, ...kafka('health') } });
    await expectPublished(
      broker,
      'health.shipment.events.v1',
      await expectAppliedOnce(healthy, [0]),
    );
    expect((await publisherOf(cutOff)).worker).not.toBe(worker);
    await Promise.all([cutOff.stop('SIGKILL'), healthy.stop('SIGKILL')]);
  });

  itWithOldRelease(
    'holds back beside release 0.1.0, then takes over and keeps it out',
    async () => {
      const vrio = { provider: 'vrio', currency: 'USD' };
      const api = { key: 'unused', baseUrl: `http://127.0.0.1:${await freePort()}` };
      const shared = { database: await postgres.createDatabase(), ...kafka('rolling') };
      const sources = { vrio: { ...vrio, api, flows: { capture: {} } } };
      const old = await Hub.start({ main: oldRelease(), settings: { ...shared, sources } });
      await old.deliver('vrio', shipmentDelivery(0));
      const hub = await Hub.start({
        settings: { ...shared, sources: { ...sources, added: vrio } },
        // So that the old release reads events with a trace in their metadata.
        env: collector.env,
      });
      expect((await hub.send('vrio', shipmentDelivery(1))).status).toBe(200);
      expect((await hub.send('added', shipmentDelivery(2))).status).toBe(200);
      await old.settle();

      expect(await hub.get('/status')).toMatchObject({
        caughtUp: false,
        heldBack: expect.stringContaining('older release'),
      });
      expect(await old.list('/deliveries?state=parked')).toMatchObject([{ source: 'added' }]);
      const [applied] = await old.list('/deliveries?state=applied');
      const dismiss = () => hub.api('POST', `/deliveries/${applied.id}/dismiss`);
      expect((await dismiss()).status).toBe(503);
      expect(old.output).not.toMatch(/"level":"?(error|50)|could not/);

      await old.stop();
      await until(
        'the delivery to the added source',
        async () => (await hub.api('GET', '/shipments/added/0')).status === 200,
      );
      await old.start();
      await until('it to be kept out', () => old.output.includes('a_newer_release_has_taken_over'));
      expect((await dismiss()).status).toBe(202);
      await hub.settle();
      const feed = await hub.list('/feed');
      expect(feed.map(({ type }) => type)).toContain('tributary.shipment.corrected');
      expect(feed).toHaveLength(4);
      await expectPublished(broker, 'rolling.shipment.events.v1', feed);
      await Promise.all([old.stop('SIGKILL'), hub.stop('SIGKILL')]);
    },
    240_000,
  );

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
