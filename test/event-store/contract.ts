import { randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import {
  type EventStore,
  ForeignPosition,
  NO_STREAM,
  PAGE_BYTES,
  type Redactor,
  WrongExpectedRevision,
} from '#event-store';
import { TransientError } from '#platform';
import { TcpProxy } from '../services/tcp-proxy';
import { until } from '../support/until';
import { event, idsOf, MIB, persistently, readToEnd, redacted, withoutSecret } from './events';

export interface StoreUnderTest {
  /** The address of an empty log. */
  fresh(): Promise<string>;
  open(address: string, redactor?: Redactor): Promise<EventStore>;
}

/** Gives a function that opens stores which are closed after the test, whatever its outcome. */
export function closedAfterEach(open: StoreUnderTest['open']): StoreUnderTest['open'] {
  const stores: EventStore[] = [];
  afterEach(() => Promise.all(stores.splice(0).map((store) => store.close())));
  return async (address, redactor) => {
    const store = await open(address, redactor);
    stores.push(store);
    return store;
  };
}

/** What the hub relies on, from every store. */
export function storeContract(subject: StoreUnderTest): void {
  const open = closedAfterEach(subject.open);
  let address: string;
  let store: EventStore;
  beforeEach(async () => {
    address = await subject.fresh();
    store = await open(address);
  });

  describe('appending', () => {
    test('an empty log has no head, no events and no streams', async () => {
      expect(await store.head()).toBeNull();
      expect(await store.readAll(null, 10)).toEqual({ events: [], position: null, atEnd: true });
      expect(await store.readStream('order-1')).toEqual([]);
    });

    test('events come back as they were given, numbered from 0, also after reopening', async () => {
      const events = [event({ lines: [1, null] }), event('text', 'Said'), event(null), event(0)];
      await store.append('order-1', NO_STREAM, events.slice(0, 3));
      await store.append('order-1', 2, events.slice(3));
      const stored = await store.readStream('order-1');
      expect(stored).toEqual(
        events.map((given, revision) => ({
          ...given,
          stream: 'order-1',
          revision,
          position: expect.any(String),
        })),
      );
      expect(await store.readStream('order-1', 1, 2)).toEqual(stored.slice(1, 3));
      expect(await store.readStream('order-1', 4)).toEqual([]);

      await store.close();
      const reopened = await open(address);
      expect(await readToEnd(reopened)).toEqual(stored);
      expect(await readToEnd(reopened, { after: stored[1]!.position })).toEqual(stored.slice(2));
      expect(await reopened.head()).toBe(stored[3]!.position);
    });

    test("a stream's last event is its newest, whoever appended it and however large", async () => {
      expect(await store.readLast('order-1')).toBeUndefined();
      const other = await open(address);
      const large = () => event(randomBytes(MIB / 2).toString('hex'));
      let revision = NO_STREAM;
      for (const events of [[event(1)], [event(2), event(3)], [large(), large()], [event(4)]]) {
        await other.append('order-1', revision, events);
        await other.append(`order-1${revision}`, NO_STREAM, [event('later, and elsewhere')]);
        revision += events.length;
        const { position } = (await store.readStream('order-1', revision))[0]!;
        const newest = { ...events.at(-1), stream: 'order-1', revision, position };
        expect(await store.readLast('order-1')).toEqual(newest);
      }
      for (const missing of ['order-', '$all', 'order-\0'])
        expect(await store.readLast(missing)).toBeUndefined();
    });

    test('an append at any other revision is refused whole', async () => {
      const events = [event(), event()];
      await store.append('order-1', NO_STREAM, events);
      for (const [stream, expected] of [
        ['order-1', NO_STREAM],
        ['order-1', 0],
        ['order-1', 2],
        ['order-2', 0],
      ] as const) {
        await expect(store.append(stream, expected, [event(), event(), event()])).rejects.toThrow(
          WrongExpectedRevision,
        );
      }
      expect(idsOf(await readToEnd(store))).toEqual(idsOf(events));
    });

    test('a repeat succeeds and writes nothing, even after the stream has grown', async () => {
      const [first, later] = [[event(), event()], [event()]];
      await Promise.all([1, 2, 3].map(() => store.append('order-1', NO_STREAM, first)));
      await store.append('order-1', 1, later);
      await store.append('order-1', NO_STREAM, first);
      await store.append('order-1', 1, later);
      await expect(store.append('order-1', 1, [...later, event()])).rejects.toThrow(
        WrongExpectedRevision,
      );
      expect(idsOf(await readToEnd(store))).toEqual(idsOf([...first, ...later]));
    });

    test('of racing appends from two instances exactly one wins', async () => {
      const other = await open(address);
      const rivals = Array.from({ length: 20 }, () => [event(), event()]);
      const results = await Promise.allSettled(
        rivals.map((events, n) => (n % 2 ? store : other).append('order-1', NO_STREAM, events)),
      );
      const refused = results.filter(
        (result) => result.status === 'rejected' && result.reason instanceof WrongExpectedRevision,
      );
      expect(refused).toHaveLength(19);
      const winner = rivals[results.findIndex(({ status }) => status === 'fulfilled')]!;
      expect(idsOf(await readToEnd(store))).toEqual(idsOf(winner));
    });

    test('an append of no events writes nothing', async () => {
      await store.append('order-1', NO_STREAM, []);
      expect(await store.head()).toBeNull();
    });

    test.each([
      ['data that JSON cannot carry', () => event({ amount: 1n })],
      ['no data', () => ({ ...event(), data: undefined })],
      ['an id that is no UUID', () => ({ ...event(), id: 'first' })],
      ['no type', () => event({}, '')],
      ['a system type', () => event({}, '$metadata')],
      ['a NUL in its type', () => event({}, 'No\0ted')],
    ])('an event with %s fails its own append for good, and no other', async (_, bad) => {
      const good = event();
      const [refusal] = await Promise.all([
        store.append('order-1', NO_STREAM, [event(), bad()]).catch((error) => error),
        store.append('order-2', NO_STREAM, [good]),
      ]);
      expect(refusal.message).toMatch(/BigInt|cannot be stored/);
      expect(refusal).not.toBeInstanceOf(TransientError);
      expect(idsOf(await readToEnd(store))).toEqual([good.id]);
    });

    test('any text survives in data, metadata and stream names', async () => {
      const text = 'nul \0, lone \ud800 \udfff, \\u0000 \'"{a,b}" ? $1 NULL 🚚 \ufeff';
      const given = event({ [text]: text });
      given.metadata.correlationId = text;
      const stream = 'order-$$all/\'"{a,b}\\ ? % شحنة 🚚';
      await store.append(stream, NO_STREAM, [given]);
      expect(await store.readStream(stream)).toMatchObject([{ ...given, stream }]);
      const filter = { streamPrefixes: [stream] };
      expect(await readToEnd(store, { filter })).toMatchObject([{ ...given, stream }]);
    });

    test('names that are reserved, too long or not text are refused', async () => {
      const names = ['$all', '$$order-1', '', 'order-\0', 'order-\ud800'];
      for (const stream of [...names, `order-${randomBytes(2000).toString('hex')}`]) {
        await expect(store.append(stream, NO_STREAM, [event()])).rejects.toThrow('stream name');
        expect(await store.readStream(stream)).toEqual([]);
      }
      expect(await store.head()).toBeNull();
    });

    test('an append of 32 MiB is stored whole, once', async () => {
      const events = [
        event(randomBytes(15 * MIB).toString('base64')),
        event('small'),
        event('🚚é'.repeat(MIB)),
        ...Array.from({ length: 60 }, () => event(randomBytes(50_000).toString('hex'))),
      ];
      await persistently(() => store.append('delivery-1', NO_STREAM, events));
      await persistently(() => store.append('delivery-1', NO_STREAM, events));
      await expect(store.append('delivery-1', 0, [event('x'.repeat(2 * MIB))])).rejects.toThrow(
        WrongExpectedRevision,
      );
      for (const stored of [await store.readStream('delivery-1'), await readToEnd(store)]) {
        expect(idsOf(stored)).toEqual(idsOf(events));
        // Compared one by one, so that a failure doesn't print megabytes.
        expect(stored.findIndex(({ data }, n) => data !== events[n]!.data)).toBe(-1);
        expect(stored.map(({ metadata }) => metadata)).toEqual(events.map((e) => e.metadata));
        expect(await store.head()).toBe(stored.at(-1)!.position);
      }
    });

    test('checking that the log is writable leaves no trace in it', async () => {
      await store.checkWritable();
      expect(await store.head()).toBeNull();
      await store.append('order-1', NO_STREAM, [event()]);
      const head = await store.head();
      await store.checkWritable();
      expect(await store.readAll(head, 10)).toEqual({ events: [], position: head, atEnd: true });
    });
  });

  describe('reading all streams', () => {
    async function appendSeven() {
      const streams = ['order-1', 'deal-1', 'order-2', 'orders-1', 'deal-2', 'order-3', 'deal-3'];
      for (const [n, stream] of streams.entries())
        await store.append(stream, NO_STREAM, [event(n, n % 2 ? 'Odd' : 'Even')]);
    }

    test('pages of any size give every event once, in commit order', async () => {
      await appendSeven();
      for (const limit of [1, 2, 7, 8]) {
        const events = await readToEnd(store, { limit });
        expect(events.map(({ data }) => data)).toEqual([0, 1, 2, 3, 4, 5, 6]);
      }
      const page = await store.readAll(null, 3);
      expect(page.events).toHaveLength(3);
      expect(page).toMatchObject({ position: page.events[2]!.position, atEnd: false });
      expect(await store.readAll(page.position, 4)).toMatchObject({
        position: await store.head(),
        atEnd: true,
      });
    });

    test('filters select by stream prefix and type, and the position passes the rest', async () => {
      await appendSeven();
      for (const [filter, numbers] of [
        [{ streamPrefixes: ['order-'] }, [0, 2, 5]],
        [{ streamPrefixes: ['orders-', 'deal-'] }, [1, 3, 4, 6]],
        [{ types: ['Odd'] }, [1, 3, 5]],
        [{ streamPrefixes: ['deal-'], types: ['Even', 'Other'] }, [4, 6]],
        [{ streamPrefixes: ['ORDER-', 'order_', '%'] }, []],
        [{ streamPrefixes: [] }, []],
        [{ types: [] }, []],
      ] as const) {
        const events = await readToEnd(store, { limit: 2, filter });
        expect(events.map(({ data }) => data)).toEqual(numbers);
      }
      const { position } = await store.readAll(null, 3);
      const page = await store.readAll(null, 3, { types: ['Other'] });
      expect(page).toEqual({ events: [], position, atEnd: false });
    });

    test('a page ends with the event that takes it past its size in bytes', async () => {
      const text = 'é'.repeat(0.2 * PAGE_BYTES);
      for (const n of [1, 2, 3, 4]) await store.append(`delivery-${n}`, NO_STREAM, [event(text)]);
      const page = await store.readAll(null, 100);
      expect([page.events.length, page.atEnd]).toEqual([3, false]);
      const rest = await store.readAll(page.position, 100);
      expect([rest.events.length, rest.atEnd]).toEqual([1, true]);
    });

    test('a position from another log is refused, never skipped to', async () => {
      const other = await open(await subject.fresh());
      await other.append('order-1', NO_STREAM, [event(), event(), event()]);
      const foreign = (await readToEnd(other)).map(({ position }) => position);
      await expect(store.readAll(foreign[0]!, 10)).rejects.toThrow(ForeignPosition);

      await store.append('order-1', NO_STREAM, [event(), event()]);
      const [place, tail] = (await store.head())!.split('.');
      const near = [`${Number(place) + 1}.${tail}`, `${Number(place) - 1}.${tail}`];
      for (const position of [...foreign, ...near, `${'9'.repeat(18)}.${tail}`, '', 'latest'])
        await expect(store.readAll(position, 10)).rejects.toThrow(ForeignPosition);
    });

    test('a reader that keeps up with two writers sees each append whole and once', async () => {
      const writers = [store, await open(address)];
      const writing = Promise.all(
        Array.from({ length: 8 }, async (_, n) => {
          for (let revision = NO_STREAM; revision < 19; revision += 2)
            await writers[n % 2]!.append(`order-${n}`, revision, [event(), event()]);
        }),
      );
      let written = false;
      const seen = await readToEnd(store);
      await Promise.all([
        writing.finally(() => (written = true)),
        until('the last event', async () => {
          const isLastRead = written;
          seen.push(...(await readToEnd(store, { after: seen.at(-1)?.position, limit: 500 })));
          expect(seen.length % 2).toBe(0);
          return isLastRead;
        }),
      ]);
      expect(seen).toHaveLength(160);
      expect(seen).toEqual(await readToEnd(store));
    });

    test('a follower is woken when the event can be read', async () => {
      const woken = jest.fn();
      store.follow(() => void store.head().then(woken, () => undefined));
      await store.append('order-1', NO_STREAM, [event()]);
      const head = await store.head();
      await until('the follower', () => woken.mock.calls.flat().includes(head));
      expect(woken).toHaveBeenCalledWith(head);
    });
  });

  describe('redacting', () => {
    const personal = (n: number, secret = 'Ada') => event({ n, secret });
    const openRedacting = () => open(address, withoutSecret);

    test('every read on every instance gives the range redacted, and the rest as it was', async () => {
      const [one, other] = [await openRedacting(), await openRedacting()];
      other.follow(() => undefined);
      await one.append('delivery-1', NO_STREAM, [personal(0, 'Ada'.repeat(MIB / 2))]);
      await one.append('order-1', NO_STREAM, [personal(1), personal(2), personal(3)]);
      await one.append('order-2', NO_STREAM, [personal(4)]);
      await one.append('delivery-1', 0, [personal(5), personal(6)]);
      const before = await readToEnd(other);
      const after = before.map((each, n) => ([0, 2, 3, 5].includes(n) ? redacted(each) : each));

      const redactions = [
        { stream: 'order-1', first: 1, last: 2 },
        { stream: 'delivery-1', first: 0, last: 1, mayTruncate: true },
      ];
      await one.redact(redactions, 'erasure');
      for (const reader of [other, one, await openRedacting()]) {
        expect(await reader.readLast('order-1')).toEqual(after[3]);
        expect(await readToEnd(reader, { limit: 2 })).toEqual(after);
        expect(await reader.readStream('order-1')).toEqual(after.slice(1, 4));
        expect(await reader.readStream('delivery-1')).toEqual([after[0], after[5], after[6]]);
        expect(await reader.readStream('delivery-1', 0, 1)).toEqual([after[0]]);
        expect(await reader.readStream('delivery-1', 1, 2)).toEqual(after.slice(5));
        expect(await readToEnd(reader, { after: before[0]!.position })).toEqual(after.slice(1));
      }
      expect(before[2]!.data).toEqual({ n: 2, secret: 'Ada' });
      expect(await other.tryAppend('delivery-1', NO_STREAM, [personal(0)])).toBe(false);
    });

    test("a range ends with its stream, and takes in the stream's last event", async () => {
      store = await openRedacting();
      await store.append('delivery-1', NO_STREAM, [personal(0)]);
      const whole = { first: 0, last: 99, mayTruncate: true };
      const redactions = ['delivery-1', 'delivery-2'].map((stream) => ({ stream, ...whole }));
      await store.redact(redactions, 'erasure');
      await store.append('delivery-1', 0, [personal(1)]);
      await store.append('delivery-2', NO_STREAM, [personal(2)]);
      expect((await readToEnd(store)).map(({ data }) => data)).toEqual([
        { n: 0, secret: null },
        { n: 1, secret: 'Ada' },
        { n: 2, secret: 'Ada' },
      ]);
    });

    test('what the redactor refuses stays readable', async () => {
      store = await openRedacting();
      await store.append('switches-1', NO_STREAM, [personal(0)]);
      const before = await readToEnd(store);
      const redacting = store.redact([{ stream: 'switches-1', first: 0, last: 0 }], 'erasure');
      await expect(redacting).rejects.toThrow('cannot be redacted');
      expect(await readToEnd(await openRedacting())).toEqual(before);
    });
  });
}

/** What a store on a server adds. The tests reach it through a proxy on loopback. */
export function outageContract(subject: StoreUnderTest): void {
  const open = closedAfterEach(subject.open);
  let proxy: TcpProxy;
  let store: EventStore;
  let direct: EventStore;
  beforeEach(async () => {
    const address = await subject.fresh();
    proxy = await TcpProxy.start(address);
    [store, direct] = [await open(proxy.url), await open(address)];
    await store.append('order-1', NO_STREAM, [event()]);
  });
  afterEach(() => proxy.remove());

  /** Appends elsewhere until the follower hears of it. Connecting alone wakes it once or twice. */
  async function expectWakeUps(woken: jest.Mock) {
    woken.mockClear();
    await until('the follower', async () => {
      await direct.append(`deal-${event().id}`, NO_STREAM, [event()]);
      return woken.mock.calls.length >= 3;
    });
  }

  test.each(['cut', 'freeze'] as const)(
    'after a %s every call is a passing fault, and then the store recovers by itself',
    async (fail) => {
      const woken = jest.fn();
      store.follow(woken);
      await expectWakeUps(woken);
      const head = await store.head();
      const pending = [event()];

      await proxy[fail]();
      const calls = [
        store.append('order-1', 0, pending),
        store.append('order-2', NO_STREAM, [event('x'.repeat(2 * MIB))]),
        store.readStream('order-1'),
        store.readAll(head, 10),
        store.head(),
        store.checkWritable(),
      ];
      await Promise.all(calls.map((call) => expect(call).rejects.toThrow(TransientError)));

      await proxy.mend();
      await persistently(() => store.append('order-1', 0, pending));
      await persistently(() => store.checkWritable());
      expect(idsOf(await readToEnd(direct, { after: head }))).toEqual(idsOf(pending));
      await expectWakeUps(woken);
    },
  );

  test('closing ends although the server is silent and calls are under way', async () => {
    const woken = jest.fn();
    store.follow(woken);
    await expectWakeUps(woken);
    await Promise.all([store.head(), store.head(), store.head(), store.head()]);
    proxy.freeze();
    const calls = [store.append('order-1', 0, [event()]), store.head()];
    await Promise.all([
      ...calls.map((call) => expect(call).rejects.toThrow(TransientError)),
      store.close(),
    ]);
    await expect(store.head()).rejects.toThrow(TransientError);
  });

  test('opening without a server fails and keeps the password to itself', async () => {
    await proxy.cut();
    const url = proxy.url.replace(/\/\/([^@]*@)?/, '//someone:hush-hush@');
    const error = await open(url).catch((error) => error);
    expect(error.message).toMatch(/^Cannot open .*ECONNREFUSED/);
    expect(inspect(error, { depth: null })).not.toContain('hush-hush');
  });
}
