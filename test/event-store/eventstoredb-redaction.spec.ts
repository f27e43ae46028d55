import { join } from 'node:path';
import { status } from '@grpc/grpc-js';
import {
  EsdbEventStore,
  type EventStore,
  exportLog,
  ForeignPosition,
  NO_STREAM,
  type Redaction,
  SqlEventStore,
} from '#event-store';
import { TransientError } from '#platform';
import { batchesIn } from '../../libs/event-store/src/backup/format';
import { proposed } from '../services/eventstoredb/log';
import { Counts } from '../services/eventstoredb/reads';
import { StandIn } from '../services/eventstoredb/stand-in';
import { removeScratch, scratch } from '../support/cli';
import { until } from '../support/until';
import { closedAfterEach } from './contract';
import { event, MIB, persistently, readToEnd, redacted, withoutSecret } from './events';

// These need the stand-in's scavenge, so they use it also when a real server is given.
const open = closedAfterEach((url) => EsdbEventStore.open(url, withoutSecret));
const openSqlite = closedAfterEach((file) => SqlEventStore.open({ dialect: 'sqlite', file }));
let node: StandIn;
let store: EventStore;
beforeEach(async () => {
  node = await StandIn.start();
  store = await open(node.url);
});
afterEach(() => node.stop());
afterAll(removeScratch);

const SECRET = 'Ada Quillfeather';
const range = (length: number) => [...Array(length).keys()];
const body = (padding = 0) => event({ secret: SECRET + '.'.repeat(padding) + SECRET }, 'Received');
const harmless = () => event({}, 'Removed');
const cut = (stream: string, last = 0): Redaction => ({
  stream,
  first: 0,
  last,
  mayTruncate: true,
});
const withoutBodies = async () =>
  (await readToEnd(store)).map((each) => (each.type === 'Received' ? redacted(each) : each));

async function deliver(stream: string, padding = 0) {
  await store.append(stream, NO_STREAM, [body(padding)]);
  await store.append(stream, 0, [harmless()]);
}

/** Others' events, enough to move the log's end on by a few sections. */
function othersWrite() {
  node.log.write('invoice-1', [proposed('InvoiceSent', 'x'.repeat(9 * MIB))]);
}

test('a scavenge frees bodies and their parts, and duplicates bring none back', async () => {
  await deliver('delivery-small');
  await deliver('delivery-large', 2 * MIB);
  await store.append('document-1', NO_STREAM, [body(MIB / 2), body(MIB / 2), body()]);
  await store.append('document-1', 2, [harmless()]);
  await store.append('order-1', NO_STREAM, [body()]);
  const expected = await withoutBodies();

  const cuts = [cut('delivery-small'), cut('delivery-large'), cut('document-1', 2)];
  await store.redact([...cuts, { stream: 'order-1', first: 0, last: 0 }], 'erasure');
  expect(node.log.streamsHolding(SECRET)).toHaveLength(4);
  for (const isScavenged of [false, true]) {
    if (isScavenged) node.log.scavenge();
    const { length } = node.log.records;
    expect(await store.tryAppend('delivery-large', NO_STREAM, [body(2 * MIB)])).toBe(false);
    expect(node.log.records).toHaveLength(length);
  }
  expect(node.log.streamsHolding(SECRET)).toEqual(['tributary.order-1']);

  const restarted = await open(node.url);
  expect(await readToEnd(restarted)).toEqual(expected);
  expect(await restarted.readStream('document-1')).toEqual(expected.slice(4, 8));
});

test('a stream is truncated further later, and parts go with the last event that needs them', async () => {
  const acl = { $acl: { $r: 'hub' } };
  node.log.write('$$tributary.delivery-1', [proposed('$metadata', acl)]);
  const shared = [body(MIB), body(MIB)];
  await store.append('delivery-1', NO_STREAM, shared);
  await store.append('delivery-2', NO_STREAM, shared);
  await store.append('delivery-1', 1, [harmless()]);
  const before = await store.readStream('delivery-1');

  await store.redact([cut('delivery-1')], 'retention');
  node.log.scavenge();
  expect(await store.readStream('delivery-1')).toEqual([redacted(before[0]!), ...before.slice(1)]);
  await store.redact([cut('delivery-1', 1)], 'erasure');
  node.log.scavenge();
  expect(await store.readStream('delivery-1')).toEqual([
    ...before.slice(0, 2).map(redacted),
    before[2],
  ]);
  expect(node.log.streamsHolding(SECRET)).toHaveLength(1);
  expect(await store.readStream('delivery-2')).toMatchObject(shared);
  const metadata = node.log.stream('$$tributary.delivery-1').at(-1)!;
  expect(JSON.parse(Buffer.from(metadata.data).toString())).toMatchObject({ ...acl, $tb: 2 });
});

test('a position that names a removed event is read on from, and no other missing one', async () => {
  await store.append('order-1', NO_STREAM, [event()]);
  for (const n of range(4)) await store.append(`delivery-${n}`, NO_STREAM, [body()]);
  othersWrite();
  await store.append('delivery-4', NO_STREAM, [body()]);
  for (const n of range(5)) await store.append(`delivery-${n}`, 0, [harmless()]);
  const expected = await withoutBodies();
  await store.redact(
    range(5).map((n) => cut(`delivery-${n}`)),
    'retention',
  );
  node.log.scavenge();

  const reader = await open(node.url);
  for (const [n, { position }] of expected.entries())
    expect(await readToEnd(reader, { after: position, limit: 3 })).toEqual(expected.slice(n + 1));
  expect((await reader.readAll(expected[0]!.position, 1)).events).toEqual([expected[1]]);
  const filter = { types: ['Removed'] };
  expect(await readToEnd(reader, { filter, limit: 1 })).toEqual(expected.slice(6));

  const [address, tail] = expected[2]!.position.split('.');
  for (const foreign of [`${address}.${'0'.repeat(12)}`, `${Number(address) + 1}.${tail}`])
    await expect(reader.readAll(foreign, 9)).rejects.toThrow(ForeignPosition);

  // The read of the log's last record passes, and the one from the position fails.
  const unlucky = await open(node.url);
  node.faults.push({ call: 'read', skip: 1, status: status.UNKNOWN });
  await expect(unlucky.readAll(expected[2]!.position, 9)).rejects.toThrow(TransientError);
});

test('a follower gives nothing from its memory that another instance has removed', async () => {
  const follower = await open(node.url);
  const woken = jest.fn();
  follower.follow(woken);
  await until('the subscription', () => woken.mock.calls.length > 0);
  await store.append('order-1', NO_STREAM, [event()]);
  for (const n of range(6)) await deliver(`delivery-${n}`);
  const [first, ...expected] = await withoutBodies();
  const follow = async () =>
    (await follower.readAll(first!.position, 99, {}, { isFollowing: true })).events;
  const readStreams = async () =>
    (await Promise.all(range(6).map((n) => follower.readStream(`delivery-${n}`)))).flat();
  await until('the tail', async () => (await follow()).length === expected.length);

  // It keeps reading, so what it knows is as old as it may be when the redaction ends.
  for (const some of [range(3), [3, 4, 5]]) {
    let isDone = false;
    const cuts = some.map((n) => cut(`delivery-${n}`));
    const redacting = store.redact(cuts, 'retention').finally(() => (isDone = true));
    await until('the redaction', async () => (await follow(), isDone));
    await redacting;
    const count = 2 * (some.at(-1)! + 1);
    expect((await follow()).slice(0, count)).toEqual(expected.slice(0, count));
  }
  expect(await readStreams()).toEqual(expected);
  expect(await follower.readStream('delivery-0')).toEqual(expected.slice(0, 2));
});

test('a reader at the end of the log asks for no masks, and others share one question', async () => {
  await deliver('delivery-1');
  await store.redact([cut('delivery-1')], 'retention');
  const [reader, head] = [await open(node.url), await store.head()];
  const read = jest.spyOn(node.log, 'stream');
  expect((await reader.readAll(head, 9)).events).toEqual([]);
  expect(await reader.readStream('delivery-1', 2)).toEqual([]);
  expect(read).not.toHaveBeenCalledWith('tributary:masks');

  node.counts = new Counts();
  await Promise.all(range(20).map(() => reader.readLast('delivery-1')));
  expect(node.counts.calls).toBeLessThan(30);
});

test('retention adds a mask for each section of the log, and none for a delivery', async () => {
  const streams = range(60).map((n) => `delivery-${n}`);
  const events = () => [...range(9).map(() => body()), harmless()];
  await Promise.all(streams.map((stream) => store.append(stream, NO_STREAM, events())));
  const expected = await withoutBodies();
  await store.redact(
    streams.map((stream) => cut(stream, 8)),
    'retention',
  );
  node.log.scavenge();
  expect(node.log.stream('tributary:masks')).toHaveLength(1);

  const reader = await open(node.url);
  node.counts = new Counts();
  expect(await readToEnd(reader, { limit: 200 })).toEqual(expected);
  expect(node.counts.calls).toBeLessThan(30);
});

// Its appends are the copy, the mask, the stream's metadata, the end of the parts and their metadata.
test('after a failure at any step all can be read, and a repeat ends the work once', async () => {
  await Promise.all(
    range(5).map(async (skip) => {
      const own = await StandIn.start();
      try {
        const first = await open(own.url);
        await first.append('delivery-1', NO_STREAM, [body(MIB)]);
        await first.append('delivery-1', 0, [harmless()]);
        const [received, last] = await readToEnd(first);
        own.faults.push({ call: 'append', skip, status: status.UNKNOWN });
        await expect(first.redact([cut('delivery-1')], 'erasure')).rejects.toThrow(TransientError);
        own.log.scavenge();
        const next = await open(own.url);
        expect(await readToEnd(next)).toHaveLength(2);
        expect(await next.readStream('delivery-1')).toHaveLength(2);

        const rivals = [next, await open(own.url)];
        await Promise.all(rivals.map((each) => each.redact([cut('delivery-1')], 'erasure')));
        own.log.scavenge();
        expect(own.log.streamsHolding(SECRET)).toEqual([]);
        expect(await readToEnd(next)).toEqual([redacted(received!), last]);
        for (const stream of ['tributary:kept-0', 'tributary:masks', '$$tributary.delivery-1'])
          expect(own.log.stream(stream)).toHaveLength(1);
      } finally {
        own.stop();
      }
    }),
  );
});

test('a read that a truncation overtakes gives the copy', async () => {
  await deliver('delivery-1', 2 * MIB);
  const expected = await withoutBodies();
  const [reader, whole] = [await open(node.url), node.log.backup()];
  await store.redact([cut('delivery-1')], 'erasure');
  const truncated = node.log;
  const stream = whole.stream.bind(whole);
  jest.spyOn(whole, 'stream').mockImplementation((name) => {
    if (name.startsWith('tributary:parts-')) node.log = truncated;
    return stream(name);
  });
  node.log = whole;
  expect(await reader.readStream('delivery-1')).toEqual(expected);
});

test('a new instance learns all masks, however many', async () => {
  const earlier = range(4000).map((n) =>
    proposed('TributaryMask', { stream: `deal-${n}`, first: 0, last: 0 }),
  );
  node.log.write('tributary:masks', earlier);
  node.log.write('tributary:masks', [
    proposed('TributaryMask', { stream: 'order-1', first: 0, last: 0 }),
  ]);
  await store.append('order-1', NO_STREAM, [body()]);
  expect(await store.readStream('order-1')).toMatchObject([{ data: { secret: null } }]);
});

test('the masks of a log that has been replaced are forgotten', async () => {
  const empty = node.log.backup();
  await store.append('order-1', NO_STREAM, [body()]);
  await store.redact([{ stream: 'order-1', first: 0, last: 0 }], 'erasure');
  node.log = empty;
  const later = body();
  await persistently(() => store.append('order-1', NO_STREAM, [later]));
  expect(await store.readStream('order-1')).toMatchObject([later]);
});

test('an export is the same before, during and after a scavenge, and can be imported', async () => {
  const streams = range(4).map((n) => `delivery-${n}`);
  await store.append('delivery-parked', NO_STREAM, [event({ secret: 'Grace' }, 'Parked')]);
  for (const stream of streams) {
    await store.append(stream, NO_STREAM, [body(stream === 'delivery-1' ? MIB : 0)]);
    // Together they fill an export's first page, so a scavenge can come between two.
    await store.append(
      `switches-${stream}`,
      NO_STREAM,
      range(260).map(() => event()),
    );
    if (stream === 'delivery-2') othersWrite();
  }
  await store.append('order-1', NO_STREAM, [body()]);
  for (const stream of streams) await store.append(stream, 0, [harmless()]);
  const expected = (await withoutBodies()).map((each) => ({ ...each, position: undefined }));
  const masked = { stream: 'order-1', first: 0, last: 0 };
  await store.redact([...streams.map((stream) => cut(stream)), masked], 'retention');

  const file = join(scratch(), 'log');
  for (const scavengeAt of [-1, 1, -1]) {
    await exportLog(
      await open(node.url),
      file,
      (count) => count === scavengeAt && node.log.scavenge(),
    );
    const exported: unknown[] = [];
    for await (const batch of batchesIn(file)) exported.push(...batch);
    expect(exported).toEqual(expected);
  }

  const targets = [await openSqlite(`${file}.db`), await open(`${node.url}&namespace=next`)];
  for (const target of targets) {
    for await (const batch of batchesIn(file)) await target.copyIn(batch);
    expect(await target.tryAppend('delivery-1', NO_STREAM, [body()])).toBe(false);
    expect(await target.readStream('delivery-parked')).toMatchObject([
      { data: { secret: 'Grace' } },
    ]);
  }
  expect(node.log.streamsHolding(SECRET)).toEqual(['tributary.order-1']);
});
