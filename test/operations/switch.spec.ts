// The races around a rebuild's switch, staged one at a time with the real classes on SQLite.
import { join } from 'node:path';
import { ConsumerHost, consumersSchema, Leases, Runs } from '#event-sourcing/runtime';
import { newEvent, SqlEventStore } from '#event-store';
import { Database } from '#platform/runtime';
import { type Projection, Projections, projectionsSchema } from '#projections';
import { RetryParked, RetryParkedHandler } from '../../libs/event-sourcing/src/consumers/parked';
import { Rebuilds } from '../../libs/projections/src/rebuilding/rebuilds';
import { removeScratch, scratch } from '../support/cli';
import { gate } from '../support/rig';
import { until } from '../support/until';

const STREAM = 'word-1';
const BY = { by: 'test' };
let store: SqlEventStore;
let database: Database;
let host: ConsumerHost;
let runs: Runs;
let rebuilds: Rebuilds;
let projections: Projections;
let unreadable: string | undefined;
let length: number;

const words: Projection<string> = {
  name: 'words',
  filter: {},
  apply(word = '', { data }) {
    if (data === unreadable) throw new Error(`Cannot read ${unreadable}`);
    return word + data;
  },
  labelsOf: (word) => ({ source: 'test', status: `${word.length}` }),
};

const sql = (text: string) => database.use((session) => session.query(text));
const reads = (word: string) =>
  until(word, async () => (await projections.get(words, STREAM)) === word, 20_000);
const tidy = () =>
  until('runs to end', async () => (await sql('SELECT id FROM runs WHERE active')).length === 0);

async function append(letters: string) {
  for (const letter of letters)
    await store.append(STREAM, length++ - 1, [
      newEvent('Letter', letter, { correlationId: 'c', causationId: null }),
    ]);
}

/** Holds back the answer of the next read that `isIt` picks. Runs read larger pages than consumers. */
function holdRead(isIt: (limit: number, events: unknown[]) => boolean) {
  const [reached, released] = [gate(), gate()];
  const readAll = store.readAll.bind(store);
  let isArmed = true;
  store.readAll = async (after, limit, filter) => {
    const page = await readAll(after, limit, filter);
    if (isArmed && isIt(limit, page.events)) {
      isArmed = false;
      reached.open();
      await released.opened;
    }
    return page;
  };
  return { reached: reached.opened, release: released.open };
}

beforeEach(async () => {
  const target = () => ({ dialect: 'sqlite', file: join(scratch(), 'db'), synced: false }) as const;
  store = await SqlEventStore.open(target());
  database = await Database.open(target(), 'view', [consumersSchema, projectionsSchema]);
  const leases = new Leases(database);
  host = new ConsumerHost(store, database, leases);
  runs = new Runs(database, leases, host);
  rebuilds = new Rebuilds(database, store, runs, host);
  projections = new Projections(database, store, host, rebuilds);
  projections.register(words);
  [unreadable, length] = [undefined, 0];
  await host.start(() => undefined);
  await append('ab');
  await reads('ab');
});
afterEach(async () => {
  await host.stop(0);
  await Promise.all([store.close(), database.close()]);
});
afterAll(removeScratch);

it('switches with what the live projection gained after the last page of the rebuild', async () => {
  const lastPage = holdRead((limit) => limit > 500);
  await rebuilds.rebuild(words, BY);
  await lastPage.reached;
  await append('c');
  await reads('abc');
  // From here the live consumer is stuck, and could not make up for a step back.
  const live = holdRead((limit) => limit <= 500);
  await append('d');
  await live.reached;
  lastPage.release();
  await tidy();
  const word = await projections.get(words, STREAM);
  live.release();
  expect(word).toBe('abcd');
});

it('moves a live consumer that was idle during the switch to the new generation', async () => {
  await rebuilds.rebuild(words, BY);
  await tidy();
  await append('c');
  await reads('abc');
  expect(await sql('SELECT json FROM documents')).toEqual([{ json: '"abc"' }]);
});

it('does not switch after a cancellation, and removes what it had built', async () => {
  await sql(`UPDATE documents SET json = '"live"'`);
  const page = holdRead((limit) => limit > 500);
  const { id } = await rebuilds.rebuild(words, BY);
  await page.reached;
  await runs.cancel(id);
  page.release();
  await tidy();
  expect(await sql('SELECT json FROM documents')).toEqual([{ json: '"live"' }]);
  expect(await runs.get(id)).toMatchObject({ state: 'cancelled', events: 2 });
});

it('applies no event twice after a replay got ahead of the live consumer', async () => {
  const live = holdRead((_limit, events) => events.length > 0);
  await append('c');
  await live.reached;
  await rebuilds.replay(words, STREAM);
  live.release();
  await append('d');
  await reads('abcd');
  expect((await projections.tallies(words)).filter(({ count }) => count !== 0)).toMatchObject([
    { status: '4', count: 1 },
  ]);
});

it("hands a rebuild's parked events to the live consumer, whose retry puts them in order", async () => {
  unreadable = 'a';
  const { id } = await rebuilds.rebuild(words, BY);
  await tidy();
  expect(await runs.get(id)).toMatchObject({
    state: 'done',
    parked: 1,
    parkedReason: 'Cannot read a',
  });
  await reads('b');
  unreadable = undefined;
  expect(await new RetryParkedHandler(database, host).execute(new RetryParked('words'))).toBe(1);
  await reads('ab');
  expect(await sql('SELECT * FROM parked_events')).toEqual([]);
});
