import { EventStoreDBClient, jsonEvent } from '@eventstore/db-client';
import { status } from '@grpc/grpc-js';
import {
  EsdbEventStore,
  type EventStore,
  ForeignPosition,
  NO_STREAM,
  WrongExpectedRevision,
} from '#event-store';
import { TransientError } from '#platform';
import { Log, proposed } from '../services/eventstoredb/log';
import { StandIn } from '../services/eventstoredb/stand-in';
import { until } from '../support/until';
import { closedAfterEach } from './contract';
import { event, idsOf, MIB, persistently, readToEnd } from './events';

// These need the stand-in's switches, so they use it also when a real server is given.
const open = closedAfterEach((url) => EsdbEventStore.open(url));
let node: StandIn;
let store: EventStore;
beforeEach(async () => {
  node = await StandIn.start();
  store = await open(node.url);
});
afterEach(() => node.stop());

const large = () => event('x'.repeat(2 * MIB));
const partsOnServer = () => node.log.records.filter(({ type }) => type === 'TributaryPart').length;
function othersWrite(count: number) {
  const events = Array.from({ length: count }, () => proposed('InvoiceSent'));
  node.log.write('invoice-1', events);
}

describe('appending', () => {
  test('the store avoids BatchAppend, which the plain client chooses', async () => {
    await store.append('order-1', NO_STREAM, [event()]);
    expect(node.counts.batchAppends).toBe(0);

    const plain = EventStoreDBClient.connectionString(node.url);
    await plain.appendToStream('plain-1', jsonEvent({ type: 'Noted', data: {} })).catch(() => {});
    expect(node.counts.batchAppends).toBe(1);
  });

  test.each(['ABORTED', 'UNAVAILABLE', 'CANCELLED', 'UNKNOWN'] as const)(
    'an append that was stored but answered %s is not stored again',
    async (name) => {
      const events = [event(), event()];
      node.faults.push({ call: 'append', after: 1, status: status[name] });
      await expect(store.append('order-1', NO_STREAM, events)).rejects.toThrow(TransientError);
      await persistently(() => store.append('order-1', NO_STREAM, events));
      expect(idsOf(await readToEnd(store))).toEqual(idsOf(events));
    },
  );

  test('a server that stops under load fails each append, and nothing else', async () => {
    const appends = Array.from({ length: 100 }, (_, n) => {
      const events = [event('x'.repeat(50_000))];
      return () => store.append(`order-${n}`, NO_STREAM, events);
    });
    node.log.once('grown', () => node.stop());
    const results = await Promise.allSettled(appends.map((append) => append()));
    const faults = results.flatMap((result) => ('reason' in result ? [result.reason] : []));
    expect(faults.length).toBeGreaterThan(90);
    expect(faults.filter((fault) => !(fault instanceof TransientError))).toEqual([]);

    await node.resume();
    await Promise.all(appends.map(persistently));
    expect(await readToEnd(store)).toHaveLength(100);
  });

  test('a large append that breaks off shows nothing, and its retry reuses the parts', async () => {
    const events = [event(), large()];
    node.faults.push({ call: 'append', skip: 2, status: status.ABORTED });
    await expect(store.append('delivery-1', NO_STREAM, events)).rejects.toThrow(TransientError);
    expect(partsOnServer()).toBe(2);
    await persistently(async () => expect(await readToEnd(store)).toEqual([]));

    await store.append('delivery-1', NO_STREAM, events);
    expect(partsOnServer()).toBe(5);
    expect(idsOf(await store.readStream('delivery-1', 1))).toEqual([events[1]!.id]);
  });

  test('a copy of a large delivery leaves no parts behind', async () => {
    await store.append('delivery-1', NO_STREAM, [large()]);
    const { length } = node.log.records;
    await expect(store.append('delivery-1', NO_STREAM, [large()])).rejects.toThrow(
      WrongExpectedRevision,
    );
    expect(node.log.records).toHaveLength(length);
  });

  test('thousands of small events fit one append, and far too many are refused', async () => {
    const many = (length: number) => Array.from({ length }, () => event('x'.repeat(200)));
    const events = many(5000);
    await store.append('order-1', NO_STREAM, events);
    expect(await store.readStream('order-1', 4000)).toMatchObject(events.slice(4000));
    await expect(store.append('order-2', NO_STREAM, many(30_000))).rejects.toThrow('too many');
  });

  test("a server's lower size limit and a deleted stream are named", async () => {
    node.log.maxAppendSize = 1000;
    await expect(store.append('order-1', NO_STREAM, [event('x'.repeat(2000))])).rejects.toThrow(
      'MaxAppendSize is 1000',
    );
    node.log.write('tributary.order-2', [proposed('$streamDeleted')]);
    await expect(store.append('order-2', NO_STREAM, [event()])).rejects.toThrow('deleted for good');
    expect(await readToEnd(store)).toEqual([]);
  });

  test('checking that the log is writable asks the server each time, and writes once', async () => {
    await store.checkWritable();
    const { length } = node.log.records;
    await (await open(node.url)).checkWritable();
    expect(node.log.records).toHaveLength(length);
    node.faults.push({ call: 'append', status: status.ABORTED });
    await expect(store.checkWritable()).rejects.toThrow(TransientError);
  });
});

describe('reading', () => {
  test('other applications and other hubs on the server stay out of sight', async () => {
    const neighbour = await open(`${node.url}&namespace=tributary_two`);
    const [ours, theirs] = [event(), event()];
    othersWrite(3);
    await store.append('order-1', NO_STREAM, [ours]);
    await neighbour.append('order-1', NO_STREAM, [theirs]);
    othersWrite(3);

    const page = await store.readAll(null, 1);
    expect(page).toMatchObject({ events: [ours], position: await store.head(), atEnd: true });
    expect(page.position).toBe(page.events[0]!.position);
    expect(idsOf(await readToEnd(neighbour))).toEqual([theirs.id]);
    await expect(store.readAll(await neighbour.head(), 1)).rejects.toThrow(ForeignPosition);
  });

  test("an idle reader passes others' events once, and misses none of its own", async () => {
    await store.append('order-1', NO_STREAM, [event()]);
    const head = await store.head();
    othersWrite(500);
    await store.readAll(head, 10);
    node.counts.messagesRead = 0;
    await store.readAll(head, 10);
    expect(node.counts.messagesRead).toBe(1);

    const later = event();
    await store.append('order-1', 0, [later]);
    othersWrite(5);
    expect(idsOf(await readToEnd(store, { after: head }))).toEqual([later.id]);
    expect(await store.head()).toBe((await store.readStream('order-1', 1))[0]!.position);
  });

  test('a log that is swapped under a running store is noticed', async () => {
    await store.append('order-1', NO_STREAM, [event()]);
    const head = await store.head();
    node.log = new Log();
    await expect(store.readAll(head, 10)).rejects.toThrow(ForeignPosition);
    expect(await store.head()).toBeNull();

    await store.append('order-1', NO_STREAM, [event()]);
    expect((await store.head())!.split('.')[0]).toBe(head!.split('.')[0]);
    await expect(store.readAll(head, 10)).rejects.toThrow(ForeignPosition);
  });

  test.each(['UNKNOWN', 'UNAVAILABLE', 'CANCELLED', 'INTERNAL'] as const)(
    'a read that ends with %s is an outage: no foreign position, no short answer',
    async (name) => {
      await store.append('order-1', NO_STREAM, [event(), event(), event()]);
      const [first] = await store.readStream('order-1');
      for (const after of [0, 2]) {
        for (const read of [
          () => store.readAll(first!.position, 10),
          () => store.readStream('order-1'),
        ]) {
          await persistently(read);
          node.faults.push({ call: 'read', after, status: status[name] });
          await expect(read()).rejects.toThrow(TransientError);
        }
      }
    },
  );

  test('a read that falls silent is given up, and no call is left open', async () => {
    const events = Array.from({ length: 300 }, () => event('x'.repeat(2000)));
    await store.append('order-1', NO_STREAM, events);
    const impatient = await open(`${node.url}&defaultDeadline=2000`);
    node.faults.push({ call: 'read', after: 2 });
    await expect(impatient.readStream('order-1')).rejects.toThrow('took over 2000 ms');
    expect((await store.readAll(null, 1)).atEnd).toBe(false);
    await until('the calls to be cancelled', () => node.openReads.size === 0);
  });

  test('an event whose parts are gone, or that is not ours, stops the reader', async () => {
    await store.append('delivery-1', NO_STREAM, [large()]);
    const { stream } = node.log.records.find(({ type }) => type === 'TributaryPart')!;
    node.log.stream(stream).pop();
    await expect(store.readAll(null, 10)).rejects.toThrow(`missing from stream ${stream}`);

    const stray = { ...proposed('Noted'), contentType: 'application/octet-stream' };
    node.log.write('tributary.order-1', [stray]);
    await expect(store.readAll(null, 10)).rejects.toThrow('not written by Tributary');
  });
});

test('a follower subscribes again after any drop, and not after closing', async () => {
  const woken = jest.fn();
  store.follow(woken);
  const closeWithOk = () => node.openReads.forEach((read) => read.abort());
  const restart = () => (node.stop(), node.resume());
  for (const drop of [() => undefined, closeWithOk, restart]) {
    await drop();
    await until('a subscription', () => [...node.openReads].some(({ signal }) => !signal.aborted));
    woken.mockClear();
    await until('wake-ups', () => {
      node.log.write('tributary.order-1', [proposed('Noted')]);
      return woken.mock.calls.length >= 5;
    });
    expect(node.openReads.size).toBe(1);
  }
  await store.close();
  await until('the subscription to end', () => node.openReads.size === 0);
});
