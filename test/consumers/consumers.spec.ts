import { join } from 'node:path';
import { type Consumer, ConsumerHost, consumersSchema, Leases } from '#event-sourcing/runtime';
import { newEvent, NO_STREAM, SqlEventStore, type StoredEvent } from '#event-store';
import { TransientError } from '#platform';
import { Database } from '#platform/runtime';
import { PostgresServer } from '../services/postgres';
import { removeScratch, scratch } from '../support/cli';
import { range } from '../support/traffic';
import { until } from '../support/until';

let postgres: PostgresServer;
let store: SqlEventStore;
let database: Database;
const hosts: ConsumerHost[] = [];

beforeAll(async () => {
  postgres = await PostgresServer.start();
});
afterAll(async () => {
  await postgres?.remove();
  removeScratch();
});
beforeEach(async () => {
  store = await SqlEventStore.open({
    dialect: 'sqlite',
    file: join(scratch(), 'log'),
    synced: false,
  });
  database = await Database.open(
    { dialect: 'postgres', url: await postgres.createDatabase() },
    'view',
    [consumersSchema],
  );
  await sql('CREATE TABLE seen (n integer, batch integer)');
});
afterEach(async () => {
  await Promise.all(hosts.splice(0).map((host) => host.stop(0)));
  await Promise.all([store.close(), database.close()]);
});

const sql = (text: string) =>
  database.use((session) => session.query<Record<string, unknown>>(text));
const seen = async () => (await sql('SELECT n FROM seen ORDER BY n')).map(({ n }) => n);
const seenAll = (count: number) =>
  until(`${count} rows`, async () => (await seen()).length >= count);
const append = (...numbers: number[]) =>
  Promise.all(
    numbers.map((n) =>
      store.append(`n-${n}`, NO_STREAM, [
        newEvent('N', n, { correlationId: 'c', causationId: null }),
      ]),
    ),
  );

/** Starts a worker whose consumer writes a row for each event, after `before` has had its say. */
async function worker(
  before: (numbers: unknown[]) => unknown = () => undefined,
  leases = new Leases(database),
) {
  const consumer: Consumer = {
    name: 'counter',
    filter: {},
    async handle(events: StoredEvent[]) {
      await before(events.map(({ data }) => data));
      return async (session) => {
        for (const { data } of events)
          await session.query('INSERT INTO seen VALUES (?, ?)', [data, events.length]);
      };
    },
  };
  const host = new ConsumerHost(store, database, leases);
  hosts.push(host);
  host.register(consumer);
  await host.start((error) => {
    throw error;
  });
  return host;
}

it('reads in batches, and goes on from its checkpoint after a restart', async () => {
  await append(...range(20));
  const first = await worker();
  await seenAll(20);
  await first.stop(0);
  await append(20);
  await worker();
  await seenAll(21);
  expect(await seen()).toEqual(range(21));
  expect(await sql('SELECT DISTINCT batch FROM seen ORDER BY batch')).toEqual([
    { batch: 1 },
    { batch: 20 },
  ]);
});

it('is woken by an append, with no poll', async () => {
  const realTimeout = setTimeout;
  // The poll is the only long timer here. With it gone, only a wake-up can help.
  const never = jest
    .spyOn(globalThis, 'setTimeout')
    .mockImplementation(((run: () => void, ms: number) =>
      realTimeout(ms >= 1000 ? () => {} : run, ms).unref()) as never);
  try {
    await worker();
    for (const n of range(3)) {
      await append(n);
      await seenAll(n + 1);
    }
    expect(await seen()).toEqual([0, 1, 2]);
  } finally {
    never.mockRestore();
  }
});

it('begins at its first event, and is moved past what does not concern it without reading', async () => {
  for (const n of range(3)) await append(n);
  const handled: unknown[] = [];
  const leases = new Leases(database);
  await leases.rollout.isHeldBack();
  const host = new ConsumerHost(store, database, leases);
  hosts.push(host);
  // One real renewal only: the lookout leaves a row that a renewal has locked to its consumer.
  const share = await leases.renew(['sleeper']);
  jest.spyOn(leases, 'renew').mockResolvedValue(share);
  let naps = 0;
  host.register({
    name: 'sleeper',
    filter: {},
    firstEvent: () => store.readLast('n-1'),
    async sieve() {
      naps++;
      return async (events) => events.some(({ data }) => data === 5);
    },
    handle: async (events) => void handled.push(...events.map(({ data }) => data)),
  });
  await host.start(() => undefined);
  await until('it to sleep', () => naps > 0);
  for (const n of [3, 4, 5]) {
    await append(n);
    const head = await store.head();
    await until(
      'the checkpoint',
      async () => (await sql('SELECT position FROM checkpoints'))[0]!.position === head,
    );
  }
  expect(handled).toEqual([1, 2, 5]);
});

it("leaves others' events to the lookout, and still gets its own", async () => {
  const handled: unknown[] = [];
  const host = new ConsumerHost(store, database, new Leases(database));
  hosts.push(host);
  host.register({
    name: 'bystander',
    filter: { streamPrefixes: ['n-100'] },
    handle: async (events) => void handled.push(...events.map(({ data }) => data)),
  });
  await host.start(() => undefined);
  const skips = jest.spyOn(Leases.prototype, 'skip');
  for (const n of range(5)) {
    await append(n);
    const head = await store.head();
    await until('its checkpoint', async () =>
      (await sql('SELECT position FROM checkpoints')).some(({ position }) => position === head),
    );
  }
  expect(skips).toHaveBeenCalledWith(['bystander'], expect.anything(), await store.head());
  skips.mockRestore();

  await append(100);
  await until('its own event', async () => handled.length > 0);
  expect(handled).toEqual([100]);
});

it('retries a transient error for as long as it lasts, shows it, and parks nothing', async () => {
  let attempts = 0;
  let isDown = true;
  await append(1, 2);
  await worker(() => {
    attempts++;
    if (isDown) throw new TransientError('It is down');
  });
  await until('some attempts', () => attempts > 3);
  expect(await sql('SELECT position, fault FROM checkpoints')).toEqual([
    { position: null, fault: 'It is down' },
  ]);
  isDown = false;
  await seenAll(2);
  expect(await seen()).toEqual([1, 2]);
  expect(await sql('SELECT * FROM parked_events')).toEqual([]);
});

it('parks only the events that can never succeed, with none of their writes', async () => {
  // 3 fails in the handler, and 2 ** 40 in the database after others have been written.
  await append(0, 1, 2, 3, 4, 2 ** 40, 6);
  await worker((numbers) => {
    if (numbers.includes(3)) throw new Error('Three is bad');
  });
  await seenAll(5);
  expect(await seen()).toEqual([0, 1, 2, 4, 6]);
  expect(await sql('SELECT stream, reason FROM parked_events ORDER BY stream DESC')).toEqual([
    { stream: 'n-3', reason: 'Three is bad' },
    { stream: `n-${2 ** 40}`, reason: expect.stringContaining('out of range') },
  ]);
});

it('fences off a holder that comes back after it was replaced', async () => {
  let resume!: () => void;
  let isPaused = false;
  const paused = new Promise<void>((resolve) => (resume = resolve));
  const stale = new Leases(database);
  await append(1);
  const first = await worker(() => {
    isPaused = true;
    return paused;
  }, stale);
  await until('the batch to begin', () => isPaused);

  // It stops renewing in the middle of its batch, and its time runs out.
  jest.spyOn(stale, 'renew').mockRejectedValue(new TransientError('Cut off'));
  await worker();
  await seenAll(1);
  expect(() => stale.assertHeld('counter')).toThrow('no longer holds');
  resume();
  await first.stop(0);
  expect(await seen()).toEqual([1]);
});

it('deals nothing to an instance that only announces its flows', async () => {
  // Consumers are dealt in the order of the ids, so this one would get the first.
  const intake = Object.assign(new Leases(database), { worker: '0' });
  await intake.announce(['counter']);
  expect(await intake.liveInstances()).toBe(1);
  const leases = new Leases(database);
  expect(await leases.renew(['counter'])).toEqual({ run: ['counter'], handOver: [] });
  expect(await leases.announcedUntil('counter')).toBeGreaterThan(0);
});

it("ends an announcement when it is withdrawn, or runs out by the database's clock", async () => {
  const [leaving, killed] = [new Leases(database), new Leases(database)];
  const clock = jest.spyOn(Date, 'now').mockReturnValue(0);
  await leaving.announce(['capture:a']);
  await killed.announce(['capture:b']);
  clock.mockRestore();
  await leaving.announce([]);
  expect(await killed.announcedUntil('capture:a')).toBe(0);
  expect(await leaving.announcedUntil('capture:b')).toBeGreaterThan(0);
  await sql('UPDATE workers SET alive_until = alive_until - 8001');
  expect(await leaving.announcedUntil('capture:b')).toBe(0);
});
