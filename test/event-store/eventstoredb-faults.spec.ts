import { binaryEvent, EventStoreDBClient, jsonEvent } from '@eventstore/db-client';
import { status } from '@grpc/grpc-js';
import {
  EsdbEventStore,
  type EventStore,
  ForeignPosition,
  NO_STREAM,
  WrongExpectedRevision,
} from '#event-store';
import { TransientError } from '#platform';
import { Log, proposed, VERSIONS } from '../services/eventstoredb/log';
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

const range = (length: number) => [...Array(length).keys()];
const large = () => event('x'.repeat(2 * MIB));
const partsOnServer = () => node.log.records.filter(({ type }) => type === 'TributaryPart').length;
function othersWrite(count: number) {
  const events = Array.from({ length: count }, () => proposed('InvoiceSent'));
  node.log.write('invoice-1', events);
}

describe('appending', () => {
  test('appends share one call, whose failure touches no other store', async () => {
    const other = await StandIn.start();
    const neighbour = await open(other.url);
    other.faults.push({ call: 'append' });
    const silent = neighbour.append('order-1', NO_STREAM, [event()]).catch((error) => error);
    await until('the append to arrive', () => other.faults.length === 0);

    const { calls } = node.counts;
    const appends = range(300).map((n) => store.append(`order-${n}`, NO_STREAM, [event()]));
    other.stop();
    await Promise.all(appends);
    expect(node.counts.calls - calls).toBe(1);
    expect(await silent).toBeInstanceOf(TransientError);
  });

  test('a repeat that times out behind the first is sent again', async () => {
    const events = [event()];
    node.faults.push({ call: 'append', after: 1, status: status.ABORTED });
    await store.append('order-1', NO_STREAM, events);
    expect(idsOf(await readToEnd(store))).toEqual(idsOf(events));
  });

  test('an urgent append passes any number of reads and appends that hang', async () => {
    for (const call of ['read', 'append'] as const)
      node.faults.push(...range(call === 'read' ? 90 : 200).map(() => ({ call })));
    let settled = 0;
    for (const n of range(400)) {
      for (const call of [store.readStream(`deal-${n}`), store.append(`deal-${n}`, -1, [event()])])
        call.catch(() => undefined).finally(() => settled++);
    }
    await until('the calls to hang', () => node.faults.length === 0);
    for (const given of [event(), large()])
      expect(await store.tryAppend(`delivery-${given.id}`, -1, [given], { isUrgent: true })).toBe(
        true,
      );
    expect(await store.readStream('delivery-1', 0, 1, { isUrgent: true })).toEqual([]);
    expect(settled).toBe(0);
  });

  describe('an import', () => {
    const copies = (count: number) =>
      range(count).map((n) => ({
        ...event(n),
        stream: `order-${n % 7}`,
        revision: Math.floor(n / 7),
      }));

    test('keeps many appends under way, in order, large ones among them', async () => {
      const events = copies(450);
      events[300]!.data = 'x'.repeat(2 * MIB);
      await store.copyIn(events);
      expect(idsOf(await readToEnd(store))).toEqual(idsOf(events));

      // None of these is ever answered, so each was sent without waiting for the one before.
      node.faults.push(...range(200).map(() => ({ call: 'append' as const })));
      store.copyIn(copies(200)).catch(() => undefined);
      await until('the appends to arrive', () => node.faults.length === 0);
    });

    test('fails if the server stored them in another order', async () => {
      node.faults.push({ call: 'append', skip: 2, isOvertaken: true });
      await expect(store.copyIn(copies(7))).rejects.toThrow('out of order');
    });
  });

  test.each(['UNAVAILABLE', 'CANCELLED', 'UNKNOWN'] as const)(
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
    node.faults.push({ call: 'append', skip: 2, status: status.UNKNOWN });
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
    node.faults.push({ call: 'append', status: status.UNAVAILABLE });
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

  test("others' events stay on the server, which searches them once", async () => {
    await store.append('order-1', NO_STREAM, [event()]);
    const head = await store.head();
    othersWrite(5000);
    const atEnd = { events: [], position: head, atEnd: true };
    expect(await store.readAll(head, 10)).toEqual(atEnd);
    for (const count of [0, 3, 3]) {
      othersWrite(count);
      expect([await store.head(), await store.readAll(head, 10)]).toEqual([head, atEnd]);
    }
    expect(node.counts.eventsSent).toBeLessThan(20);
    expect(node.counts.recordsExamined).toBeLessThan(5050);

    const later = event();
    await store.append('order-1', 0, [later]);
    othersWrite(5);
    expect(await store.head()).toBe((await store.readStream('order-1', 1))[0]!.position);
    expect(idsOf(await readToEnd(store, { after: head }))).toEqual([later.id]);
  });

  test("a restore among others' events hides none of ours that follow it", async () => {
    await store.append('order-1', NO_STREAM, [event()]);
    const backup = node.log.backup();
    othersWrite(2000);
    const head = await store.head();
    node.log = backup;
    const later = event();
    await store.append('order-1', 0, [later]);
    othersWrite(3000);
    expect(idsOf(await readToEnd(store, { after: head }))).toEqual([later.id]);
  });

  test.each(VERSIONS)('on %s a position that a restore lost is refused', async (version) => {
    node.stop();
    node = await StandIn.start({ version });
    store = await open(node.url);
    await store.append('order-1', NO_STREAM, [event()]);
    const [kept, backup] = [await store.head(), node.log.backup()];
    await store.append('order-1', 0, [event(), event()]);
    const lost = await store.head();

    node.log = backup;
    const later = [event('x'.repeat(999)), event()];
    await store.append('order-2', NO_STREAM, later);
    await expect(store.readAll(lost, 10)).rejects.toThrow(ForeignPosition);
    expect(idsOf(await readToEnd(store, { after: kept }))).toEqual(idsOf(later));
  });

  test('what release 0.1.0 stored through the client package is read', async () => {
    const client = EventStoreDBClient.connectionString(node.url);
    const [small, big] = [event({ text: 'é' }), event('x'.repeat(600_000))];
    const whole = new TextEncoder().encode(
      JSON.stringify({ metadata: big.metadata, data: big.data }),
    );
    const digest = 'ab'.repeat(16);
    const binary = (type: string, data: Uint8Array, id?: string) =>
      binaryEvent({ id, type, data: Uint8Array.from(data) });
    await client.appendToStream('tributary.order-1', jsonEvent(small as never));
    for (const part of [whole.subarray(0, MIB / 2), whole.subarray(MIB / 2)])
      await client.appendToStream(`tributary:parts-${digest}`, binary('TributaryPart', part));
    const pointer = Buffer.from(`["${digest}",0,${whole.length}]`);
    await client.appendToStream('tributary.order-1', binary('Noted', pointer, big.id));
    await client.dispose();

    const checkpoint = `${node.log.stream('tributary.order-1')[0]!.position}.${small.id.slice(-12)}`;
    expect(await store.readStream('order-1', 0, 1)).toMatchObject([
      { ...small, position: checkpoint },
    ]);
    expect(await readToEnd(store, { after: checkpoint })).toMatchObject([big]);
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
        // A read of the log first asks for its last record.
        for (const [skip, read] of [
          [0, () => store.readAll(first!.position, 10)],
          [1, () => store.readAll(first!.position, 10)],
          [0, () => store.readStream('order-1')],
        ] as const) {
          await persistently(() => store.head());
          node.faults.push({ call: 'read', skip, after, status: status[name] });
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
    const filter = { types: ['Noted'], streamPrefixes: ['order-'] };
    await expect(store.readAll(null, 10, filter)).rejects.toThrow('not written by Tributary');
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
