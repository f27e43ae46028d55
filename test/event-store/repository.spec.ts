import { decide, type Instance, report } from '#event-sourcing';
import { AggregateRepository, type Aggregates } from '#event-sourcing/runtime';
import { EsdbEventStore, newChain } from '#event-store';
import { shipment } from '#shipment';
import { StandIn } from '../services/eventstoredb/stand-in';

test('a cached aggregate is not read again, and what is stale in it decides nothing', async () => {
  const node = await StandIn.start();
  const store = await EsdbEventStore.open(node.url);
  const aggregates = { ofKind: () => shipment } as unknown as Aggregates;
  const [one, other] = [1, 2].map(() => new AggregateRepository(store, aggregates));
  const ref = { kind: shipment.kind, source: 'shop', externalId: '1' };
  const record = (repository: AggregateRepository, key: string, leastVersion = 0) =>
    repository.record(ref, key, newChain(), (aggregate, instance?: Instance) => {
      if ((instance?.version ?? 0) < leastVersion) throw new Error('Too early');
      const given = report(shipment, 'ShipmentLabelCreated', '1', null, { carrier: key });
      const origin = { source: 'shop', provider: 'any', key, receivedAt: new Date().toISOString() };
      return [{ type: given.type, data: decide(aggregate, instance, given, origin) }];
    });

  try {
    await record(one!, 'a');
    const reads = jest.spyOn(store, 'readStream');
    await record(one!, 'b');
    expect(reads).not.toHaveBeenCalled();

    const copy = await record(other!, 'c');
    expect(await record(one!, 'c')).toEqual(copy);
    await record(other!, 'd');
    await record(one!, 'e', 4);
    await expect(record(one!, 'f', 9)).rejects.toThrow('Too early');
    const stored = await store.readStream('shipment-shop:1');
    expect(stored).toMatchObject([...'abcde'].map((key) => ({ data: { key } })));
  } finally {
    await store.close();
    node.stop();
  }
});
