import { KafkaBroker } from '../../services/kafka';
import { PostgresServer } from '../../services/postgres';
import { atLeast, atMost, medians, millisecondsOf, rates, table, WARM_UP } from '../measure';
import { Server } from '../servers';
import { kafkaLatency } from './kafka-latency';

interface Size {
  deliveries: number;
  rounds: number;
}

/** The hub and what a team would use instead, in turn, round after round. */
export async function peers({ deliveries, rounds }: Size): Promise<void> {
  const [postgres, broker] = [await PostgresServer.start(), await KafkaBroker.start()];
  let prefixes = 0;
  const withKafka = () => ({
    kafka: { brokers: [broker.address], topicPrefix: `bench${prefixes++}` },
  });
  const contenders = {
    'Verify only': () => Server.peer('verify-only.mjs'),
    'Grouped commits': () => Server.peer('sqlite.mjs', { GROUPED: 'yes' }),
    'Hand-written': () => Server.peer('sqlite.mjs'),
    DBOS: async () => Server.peer('dbos.mjs', { DATABASE: await postgres.createDatabase() }),
    'Hub, embedded': () => Server.hub(),
    'Hub, embedded, Kafka': () => Server.hub(withKafka()),
    'Hub, PostgreSQL': async () => Server.hub({ database: await postgres.createDatabase() }),
  };
  type Name = keyof typeof contenders;
  const names = Object.keys(contenders) as Name[];
  const results = new Map(names.map((name) => [name, [] as Awaited<ReturnType<typeof round>>[]]));

  async function round(name: Name) {
    const server = await contenders[name]();
    const isHub = name.startsWith('Hub');
    await rates(server, { from: 0, count: WARM_UP }, isHub);
    const figures = await rates(server, { from: WARM_UP, count: deliveries }, isHub);
    const rebuilt = name === 'Hub, embedded' ? await rebuildRate(server, WARM_UP + deliveries) : 0;
    await server.remove();
    return { ...figures, rebuilt };
  }

  try {
    for (let turn = 0; turn < rounds; turn++) {
      for (const name of names) results.get(name)!.push(await round(name));
    }
    const of = (name: Name) => medians(results.get(name)!);
    table(`${deliveries} deliveries, medians of ${rounds} rounds`, [
      ['', 'acknowledged/s', 'applied/s', 'p99 ms'],
      ...names.map((name) => [name, of(name).acknowledged, of(name).applied, of(name).p99]),
    ]);

    const [hub, hand, kafka] = [
      of('Hub, embedded'),
      of('Hand-written'),
      of('Hub, embedded, Kafka'),
    ];
    table('Ratios', [
      atLeast('Acknowledged / hand-written', hub.acknowledged / hand.acknowledged, 1.96),
      atMost('p99 / hand-written', hub.p99 / hand.p99, 2),
      atLeast('Applied / hand-written', hub.applied / hand.applied, 1.1),
      atLeast(
        'Applied on PostgreSQL / DBOS',
        of('Hub, PostgreSQL').applied / of('DBOS').applied,
        5,
      ),
      atLeast('Applied with Kafka / without', kafka.applied / hub.applied, 0.65),
      atLeast('Events rebuilt / hand-written', hub.rebuilt / hand.applied, 5),
      ['Acknowledged / grouped commits', hub.acknowledged / of('Grouped commits').acknowledged],
      ['Events rebuilt a second', hub.rebuilt],
    ]);
    await kafkaLatency(withKafka(), kafka.applied / 2, deliveries);
  } finally {
    await Promise.all([postgres.remove(), broker.remove()]);
  }
}

/** Counts only the events that the projection folds. It reads past twice as many others. */
export async function rebuildRate(hub: Server, events: number): Promise<number> {
  const milliseconds = await millisecondsOf(async () => {
    await hub.call('/v1/projections/shipments/rebuild', 'POST');
    await hub.waitFor('the rebuild', async () => {
      const { data } = await hub.call('/v1/projections');
      return data.every(({ state }: { state: string }) => state === 'live');
    });
  });
  return (events * 1000) / milliseconds;
}
