import { VrioSimulator } from '#sandbox';
import { describeWithKafka, KafkaBroker } from '../services/kafka';
import { Hub } from '../support/hub';
import { expectPublished } from '../support/kafka';
import { apiOf, Courier, flowIn } from '../support/rig';

describeWithKafka('the flows topic', () => {
  const vrio = new VrioSimulator();
  let broker: KafkaBroker;
  beforeAll(async () => {
    [broker] = await Promise.all([KafkaBroker.start(), vrio.start()]);
  }, 600_000);
  afterAll(() => Promise.all([broker?.remove(), vrio.stop()]));

  it("has a flow's start, its need for attention and its end, under its id", async () => {
    const flows = { capture: { when: 'authorized' } };
    const hub = await Hub.start({
      settings: {
        kafka: { brokers: [broker.address], partitions: 1 },
        sources: { vrio: { provider: 'vrio', api: apiOf(vrio, { timeout: '1m' }), flows } },
      },
    });
    const courier = new Courier(vrio, 'vrio', () => hub);
    vrio.next('capture', 'decline');
    vrio.authorize('1');
    const { id } = await flowIn(hub, 'capture:vrio:1', 'needs_attention');
    await hub.api('POST', '/orders/vrio/1/void');
    await flowIn(hub, id, 'cancelled');
    await courier.settle();

    const events = (await hub.list('/feed')).filter(({ subject }) => subject === id);
    const names = new Set(events.map(({ type }) => type.replace('tributary.flow.', '')));
    expect([...names]).toEqual(['started', 'needs_attention', 'finished']);
    await expectPublished(broker, 'tributary.flows.v1', events);
    await hub.stop();
  });
});
