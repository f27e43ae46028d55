// Plants a person's text wherever it can get in, erases them, and searches for it wherever it could
// be. The tests of one log follow on from each other.
import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { KINDS } from '#event-sourcing';
import { resultOf, retranslate } from '../corrections/views';
import { StandIn } from '../services/eventstoredb/stand-in';
import { PostgresServer } from '../services/postgres';
import { Hub } from '../support/hub';
import { until } from '../support/until';
import { Holds } from './holds';
import { Person } from './planted';
import {
  dumpOf,
  exportOf,
  filesOf,
  formsOf,
  found,
  type Places,
  routesOf,
  type Subjects,
} from './search';
import { bodyStatus, completed, erase, passed } from './shop';
import { mapping, World } from './world';

jest.setTimeout(300_000);

let postgres: PostgresServer;
beforeAll(async () => {
  postgres = await PostgresServer.start();
});
afterAll(() => postgres?.remove());

describe.each(['SQLite', 'PostgreSQL', 'EventStoreDB'])('on %s', (log) => {
  const [ana, bob] = [new Person('Qzanaqz', 1), new Person('Qzbobqz', 2)];
  const world = new World();
  const holds = new Holds();
  const subjects = new Map<Person, Subjects>();
  const hubs: Hub[] = [];
  let hub: Hub;
  let database: string | undefined;
  // Always the stand-in, since these tests scavenge and read the disk.
  let node: StandIn | undefined;
  let untouched: unknown;
  let feed: { ids: string[]; cursors: string[] };

  beforeAll(async () => {
    await world.start();
    if (log !== 'SQLite') database = await postgres.createDatabase();
    if (log === 'EventStoreDB') node = await StandIn.start();
    const providers = { own: mapping('billed') };
    const settings = { ...world.settings, database, eventStore: node?.url, providers };
    const { env } = holds;
    hubs.push((hub = world.hub = await Hub.prepare({ settings, env })));
    await hub.start({ settings: { http: { publicUrl: hub.url } } });
    for (const person of [ana, bob]) {
      await world.meet(person, person === ana ? Infinity : 3);
      subjects.set(person, {
        aggregates: await world.aggregatesOf(person),
        deliveries: (await world.deliveriesOf(person)).map(({ id }) => id),
        tokens: [/(\w+)\.pdf$/.exec(world.dock.bols.get(person.id('a-'))!.documentUrl)![1]!],
        times: [new Date().toISOString()],
        terms: [person.email, person.phone],
      });
    }

    // A changed mapping leaves both names in the samples of a run.
    const corrected = { providers: { own: mapping('shipped') } };
    await hub.stop();
    await hub.start({ settings: corrected });
    expect(await retranslate(hub, { source: 'own' })).toMatchObject({ different: 2 });
    if (log === 'PostgreSQL')
      hubs.push(await Hub.start({ settings: { ...settings, ...corrected }, env }));
  }, 300_000);

  afterAll(async () => {
    await Promise.all(hubs.map((each) => each.stop('SIGKILL')));
    await world.stop();
    node?.stop();
  });

  async function replayed(): Promise<string> {
    const { requests } = world.receiver;
    const { id } = (await hub.list('/feed')).at(-1);
    const isIdle = async () => {
      const { pending, replayingFrom } = await hub.get('/destinations/team');
      return pending === 0 && replayingFrom === null;
    };
    await until('the destination to have had all', isIdle);
    requests.length = 0;
    const from = '2020-01-01T00:00:00Z';
    expect((await hub.api('POST', '/destinations/team/replay', { from })).status).toBe(202);
    await until('the replay', () => requests.some(({ json }) => json.id === id));
    await until('the end of the replay', isIdle);
    return requests.map(({ body }) => body).join('\n');
  }

  /** On EventStoreDB other events stay on the disk, masked. Bodies and documents must not. */
  function scavenged(person: Person): Places {
    node!.log.scavenge();
    const streams = person.needles
      .flatMap(formsOf)
      .flatMap((text) => node!.log.streamsHolding(text));
    const kept = streams.filter(
      (name) =>
        !/^tributary\.(order|shipment|appointment|subscription|deal|escrow|flow|operator)-/.test(
          name,
        ),
    );
    return Object.fromEntries(kept.map((name) => [`stream ${name}`, person.mark]));
  }

  async function stored(person: Person): Promise<Places> {
    await hub.settle();
    return {
      ...(database ? await dumpOf(database) : filesOf(hub)),
      ...(node && scavenged(person)),
      output: hubs.map(({ output }) => output).join('\n'),
    };
  }

  /** The routes about single deliveries are most of the calls, so a search may do with some. */
  async function shown(person: Person, deliveries = subjects.get(person)!.deliveries) {
    const places: Places = {};
    for (const [at, each] of hubs.entries()) {
      const routes = await routesOf(each, { ...subjects.get(person)!, deliveries });
      for (const [route, text] of Object.entries(routes))
        places[at === 0 ? route : `${route} on the other instance`] = text;
    }
    return places;
  }

  async function everywhere(person: Person): Promise<Places> {
    const [files, routes] = [await stored(person), await shown(person)];
    const exported = readFileSync(await exportOf(hub), 'utf8');
    return { ...files, ...routes, export: exported, replay: await replayed() };
  }

  async function expectGone(person: Person, deliveries: string[] = []) {
    const places = { ...(await stored(person)), ...(await shown(person, deliveries)) };
    expect(found(person, places)).toEqual({});
  }

  /** Their views, events and bodies. */
  async function allOf(person: Person) {
    const { aggregates, deliveries } = subjects.get(person)!;
    const paths = [
      ...aggregates.flatMap(({ kind, source, externalId }) =>
        ['', '/events'].map((end) => `/${kind}/${source}/${encodeURIComponent(externalId)}${end}`),
      ),
      ...deliveries.map((id) => `/deliveries/${id}/body`),
      `/appointments/dock/${person.id('a-')}/bol/signed`,
    ];
    const answers = await Promise.all(paths.map((path) => hub.api('GET', path)));
    return answers.map(({ status, bytes }, at) => [paths[at], status, hash('sha1', bytes)]);
  }

  it('finds the text before the erasure, in every place that is searched after it', async () => {
    const places = await everywhere(ana);
    const holding = found(ana, places);
    const expected = [
      ...KINDS.flatMap((kind) => [`/v1/${kind}`, `/v1/${kind}/{source}/{id}`]),
      ...['/v1/orders?format', '/v1/orders/{source}/{id}?at', '/v1/orders/{source}/{id}/events'],
      ...['/v1/search?q', '/v1/feed', '/v1/flows/{id}', '/v1/runs', '/v1/actions'],
      ...['/v1/deliveries', '/v1/deliveries/{id}/body', '/v1/deliveries/{id}/try'],
      ...[
        '/documents/{id}.pdf',
        '/v1/appointments/{source}/{id}/bol',
        '/v1/appointments/{source}/{id}/bol/signed',
      ],
      ...['export', 'replay'],
      ...(hubs.length > 1 ? ['/v1/orders/{source}/{id} on the other instance'] : []),
    ];
    expect(expected.filter((place) => !holding[place])).toEqual([]);
    const stores = {
      SQLite: [/^events\.sqlite/, /^views\.sqlite/],
      PostgreSQL: [/^table .*events$/, /^table .*documents$/],
      EventStoreDB: [/^stream .*delivery-/, /^table .*documents$/],
    }[log]!;
    expect(stores.filter((name) => !Object.keys(holding).some((each) => name.test(each)))).toEqual(
      [],
    );
    const kept = places.export! + places['/v1/deliveries/{id}/body'];
    const isIn = (text: string) => formsOf(text).some((form) => kept.includes(form));
    expect(ana.texts.filter((text) => !isIn(text))).toEqual([]);
    expect(places.output).toContain('Delivery translated');
    await world.polledAll();
    untouched = await allOf(bob);
  });

  it('finds none of it afterwards, and the other person is as they were', async () => {
    const ids = (await hub.list('/feed')).map(({ id }) => id);
    feed = { ids, cursors: [] };
    for (const limit of [1, 40, 100])
      feed.cursors[limit] = (await hub.get(`/feed?limit=${limit}`)).next;

    await erase(hub, await world.requestOf(ana));
    await completed(hub);
    expect(found(ana, await everywhere(ana))).toEqual({});
    expect(await allOf(bob)).toEqual(untouched);
  });

  it('goes on from a cursor of the feed that is older than the erasure', async () => {
    for (const [read, cursor] of Object.entries(feed.cursors)) {
      const { data } = await hub.get(`/feed?limit=20&after=${encodeURIComponent(cursor)}`);
      expect(data.map(({ id }) => id)).toEqual(feed.ids.slice(+read, +read + 20));
    }
  });

  it('finds none after duplicates and late deliveries', async () => {
    const known = (await hub.list('/deliveries')).length;
    await Promise.all(world.sent.get(ana)!.map(([source, body]) => hub.send(source, body)));
    await hub.settle();
    expect(await hub.list('/deliveries')).toHaveLength(known);

    const later = { updated_at: '2026-03-09T09:00:00-05:00' };
    await world.send(ana, 'shopify', [
      ana.webhook('shopify', 'orders.create', later),
      ana.webhook('shopify', 'orders.create', { ...later, total_price: ana.text('lateParked') }),
      passed({ order_id: Number(ana.id(7001)), note: ana.text('latePassed') }),
      // A shipment that is new, of an order that is erased.
      ana.webhook('shopify', 'fulfillments.create', { id: 7005 }),
    ]);
    world.dock.setStatus(ana.id('a-'), 'Completed', { notes: ana.text('lateNotes') });
    await world.couriers[1]!.settle();
    world.rename(ana);
    world.polled.change(ana.id('polled-'), 'fulfilled');
    await until('the poll', async () => (await hub.list('/deliveries')).length >= known + 6);
    await completed(hub);
    subjects.get(ana)!.aggregates = await world.aggregatesOf(ana);
    await expectGone(
      ana,
      (await hub.list('/deliveries')).slice(known).map(({ id }) => id),
    );
  });

  it('finds none after a rebuild and translating again', async () => {
    const start = async (path: string, body: object) => (await hub.api('POST', path, body)).json.id;
    const runs = await Promise.all([
      ...(await hub.list('/projections')).map(({ name }) =>
        start(`/projections/${name}/rebuild`, {}),
      ),
      ...Object.keys(world.settings.sources).map((source) => start('/retranslate', { source })),
    ]);
    for (const id of runs) expect((await resultOf(hub, id)).different ?? 0).toBe(0);
    await expectGone(ana);
    expect((await hub.get('/doctor')).findings).toEqual([]);
  });

  it('finds none after a reset', async () => {
    await Promise.all(hubs.map((each) => each.stop()));
    expect(await hub.cli('reset')).toMatchObject({ code: 0 });
    await Promise.all(hubs.map((each) => each.start()));
    await completed(hub);
    await expectGone(ana);
    expect(await allOf(bob)).toEqual(untouched);
  });

  it('finishes a sweep that was killed halfway, and the views verify', async () => {
    const sweeping = holds.at('sweeping');
    // Not all that would lead from an email address to the rest have been sent.
    const request = { ...(await world.requestOf(bob)), aggregates: subjects.get(bob)!.aggregates };
    const run = (await hub.api('POST', '/erasures', request)).json;
    const pid = await sweeping.reached();
    const bodies = await Promise.all(
      subjects.get(bob)!.deliveries.map((id) => bodyStatus(hub, id)),
    );
    expect(new Set(bodies)).toEqual(new Set([200, 410]));
    expect((await hub.get(`/runs/${run.id}`)).result.progress.stage).toBe('bodies');
    const killed = hubs.find((each) => each.process.pid === pid)!;
    await killed.stop('SIGKILL');
    sweeping.release();
    await killed.start();
    await completed(hub);
    expect(found(bob, await everywhere(bob))).toEqual({});
    expect(await hub.cli('rebuild', '--all', '--verify')).toMatchObject({ code: 0 });
    expect(await hub.cli('doctor')).toMatchObject({ code: 0 });
  });

  // The other logs export what they read, and that has been searched.
  if (log !== 'EventStoreDB') return;
  it('moves to another hub by an export after a scavenge, which shows the same', async () => {
    const copy = await Hub.prepare({
      settings: { providers: { own: mapping('shipped') }, sources: { own: { provider: 'own' } } },
    });
    const file = await exportOf(hub);
    expect(await copy.cli('import', file)).toMatchObject({ code: 0 });
    await copy.start();
    await completed(copy);
    for (const list of [...KINDS, 'deliveries'])
      expect(await copy.list(`/${list}`)).toEqual(await hub.list(`/${list}`));
    for (const person of [ana, bob]) expect(found(person, filesOf(copy))).toEqual({});
    await copy.stop();
  });
});
