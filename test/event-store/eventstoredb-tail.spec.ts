import {
  EsdbEventStore,
  type EventStore,
  ForeignPosition,
  NO_STREAM,
  type Position,
  type StoredEvent,
} from '#event-store';
import { proposed, VERSIONS } from '../services/eventstoredb/log';
import { Counts } from '../services/eventstoredb/reads';
import { StandIn } from '../services/eventstoredb/stand-in';
import { until } from '../support/until';
import { closedAfterEach } from './contract';
import { event, idsOf, readToEnd } from './events';

const open = closedAfterEach((url) => EsdbEventStore.open(url));
const range = (length: number) => [...Array(length).keys()];

describe.each(VERSIONS)('the shared tail on %s', (version) => {
  let node: StandIn;
  let store: EventStore;
  let woken: jest.Mock;
  beforeEach(async () => {
    node = await StandIn.start({ version });
    store = await open(node.url);
    store.follow((woken = jest.fn()));
    await until('the subscription', () => woken.mock.calls.length > 0);
  });
  afterEach(() => node.stop());

  /** As another instance would, but at a moment that the test chooses. */
  function written(stream: string, count = 1) {
    const events = range(count).map((n) => proposed('Noted', n));
    node.log.write(`tributary.${stream}`, events);
    return idsOf(events);
  }

  async function followTo(count: number, after: Position | null = null) {
    const seen: StoredEvent[] = [];
    await until(`${count} events`, async () => {
      for (let atEnd = false; !atEnd;) {
        const page = await store.readAll(after, 70, {}, { isFollowing: true });
        seen.push(...page.events);
        ({ atEnd, position: after } = page);
      }
      return seen.length >= count;
    });
    return seen;
  }

  test('a burst reaches ten followers in order, read and decoded once', async () => {
    const ids: string[] = [];
    const followers = Promise.all(range(10).map(() => followTo(1000)));
    for (const n of range(5)) {
      ids.push(...written(`order-${n}`, 200));
      await followTo(ids.length);
    }
    const [first, ...others] = await followers;
    expect(idsOf(first!)).toEqual(ids);
    for (const seen of others) expect(seen.every((each, n) => each === first![n])).toBe(true);
    expect(node.counts.slowSubscribers).toBeGreaterThan(0);
    expect(node.counts.eventsSent).toBeLessThan(1500);
  });

  test('what is written while the subscription is down is not skipped', async () => {
    const ids = written('order-1', 3);
    await followTo(3);
    node.stop();
    ids.push(...written('order-2', 50));
    await node.resume();
    await until('a new subscription', () => node.counts.eventsSent >= 53);
    ids.push(...written('order-3'));
    expect(idsOf(await followTo(54))).toEqual(ids);
  });

  test('any other read sees what another instance has just written', async () => {
    for (const n of range(20)) written(`order-${n}`);
    const after = (await followTo(20)).at(-1)!.position;
    node.log.removeAllListeners('grown');
    const ids = written('order-7');
    expect(idsOf(await readToEnd(store, { after }))).toEqual(ids);
    const reads = await Promise.all(range(20).map((n) => store.readStream(`order-${n}`, 1)));
    expect(idsOf(reads.flat())).toEqual(ids);
    // The subscription still hangs, and a follower's poll finds the next one too.
    ids.push(...written('order-8'));
    expect(idsOf(await followTo(2, after))).toEqual(ids);
  });

  test('reads of many recent streams share one question to the server', async () => {
    for (const n of range(30)) written(`delivery-${n}`);
    await followTo(30);
    node.counts = new Counts();
    const ids = written('delivery-7', 2);
    const reads = await Promise.all(range(30).map((n) => store.readStream(`delivery-${n}`, 1, 1)));
    expect(reads.map(idsOf)).toEqual(range(30).map((n) => (n === 7 ? ids.slice(0, 1) : [])));
    expect(node.counts.calls).toBeLessThan(5);
  });

  test('a long recent stream is not sent again, and what it has gained is seen', async () => {
    const ids = written('links-1', 30);
    await followTo(30);
    node.log.removeAllListeners('grown');
    ids.push(...written('links-1', 2));
    node.counts = new Counts();
    expect(idsOf(await store.readStream('links-1'))).toEqual(ids);
    expect(idsOf(await store.readStream('links-1', 5, 26))).toEqual(ids.slice(5, 31));
    expect(node.counts.eventsSent).toBeLessThan(10);
  });

  test('a log that is restored under it is noticed, though the server takes any position', async () => {
    const ids = written('order-1');
    const backup = node.log.backup();
    written('order-2', 20);
    const lost = (await followTo(21)).at(-1)!.position;
    node.stop();
    node.log = backup;
    ids.push(...written('order-3'));
    await node.resume();
    await until('the refusal', () =>
      store.readAll(lost, 9, {}, { isFollowing: true }).then(
        () => false,
        (error) => error instanceof ForeignPosition,
      ),
    );
    await until('a new subscription', () => node.log.listenerCount('grown') > 0);
    expect(idsOf(await followTo(2))).toEqual(ids);
  });

  test('followers with a backlog share their reads of it', async () => {
    await store.append('order-1', NO_STREAM, [event()]);
    const after = await store.head();
    await store.close();
    const ids = written('order-2', 600);
    store = await open(node.url);
    node.counts = new Counts();
    for (const seen of await Promise.all(range(10).map(() => followTo(600, after))))
      expect(idsOf(seen)).toEqual(ids);
    expect(node.counts.eventsSent).toBeLessThan(700);
  });
});
