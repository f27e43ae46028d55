import { join } from 'node:path';
import { consumersSchema } from '#event-sourcing/runtime';
import { Database } from '#platform/runtime';
import { changeCursor, pageSql, projectionsSchema } from '#projections';
import { noteChanges, noteSwitch } from '../../libs/projections/src/changes';
import { PostgresServer } from '../services/postgres';
import { scratch } from '../support/cli';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { range, Traffic } from '../support/traffic';
import { until } from '../support/until';

const LONG_ID = '940011189922319742';
let postgres: PostgresServer;

beforeAll(async () => {
  postgres = await PostgresServer.start();
});
afterAll(() => postgres.stop());

const order = (event: string, n: number, id: string, customer: object) =>
  fixture('vrio', event, {
    webhook_event_id: 900_000 + n,
    'webhook_data.order.order_id': id,
    'webhook_data.order.customer': customer,
  });

describe.each(['sqlite', 'postgres'] as const)('on %s', (dialect) => {
  describe('a hub', () => {
    let hub: Hub;
    const ids = async (path: string) => (await hub.list(path, 1)).map((view) => view.externalId);
    const rebuild = async (kind: string) => {
      expect((await hub.api('POST', `/projections/${kind}/rebuild`, {})).status).toBe(202);
      await until('the rebuild', async () =>
        (await hub.list('/runs')).every(({ state }) => state !== 'running'),
      );
    };

    beforeAll(async () => {
      const settings = dialect === 'postgres' ? { database: await postgres.createDatabase() } : {};
      hub = await Hub.start({ settings });
      await hub.deliver(
        'vrio',
        order('order_created', 1, LONG_ID, {
          first_name: '=Zoë',
          email: 'Zoe@Example.com',
          phone: '+1 (555) 010-0199',
        }),
      );
      await hub.deliver('vrio', order('order_abandoned', 2, '2', { email: 'bo@example.com' }));
    });
    afterAll(() => hub.stop());

    it('selects by statuses, customer and time', async () => {
      const [first, second] = await hub.list('/orders');
      expect(await ids('/orders?status=abandoned,returned')).toEqual(['2']);
      expect(await ids(`/orders?status=abandoned,${first.status}&order=newest`)).toEqual([
        '2',
        LONG_ID,
      ]);
      expect(
        await ids(`/orders?paymentStatus=refunded,${second.paymentStatus}&status=abandoned`),
      ).toEqual(['2']);
      expect(await ids('/orders?paymentStatus=refunded')).toEqual([]);
      for (const contact of ['zoe@example.COM', '0015550100199', '%2B1-555-010-0199']) {
        expect(await ids(`/orders?customer=${contact}`)).toEqual([LONG_ID]);
        expect(await ids(`/orders?customer=${contact}&changedSince=1970-01-01`)).toEqual([LONG_ID]);
        expect((await hub.get(`/search?q=${contact}`)).data).toMatchObject([{ id: LONG_ID }]);
      }
      expect(await ids(`/orders?updatedSince=${first.updatedAt}`)).toContain(LONG_ID);
      expect(await ids(`/orders?updatedBefore=${first.updatedAt}`)).not.toContain(LONG_ID);
      expect(await ids('/orders?updatedBefore=2999-01-01')).toHaveLength(2);
      expect(await ids('/orders?updatedSince=1970-01-01')).toHaveLength(2);
      expect(await ids('/orders?changedSince=1970-01-01&status=abandoned')).toEqual(['2']);
      expect(await ids('/orders?changedSince=2999-01-01')).toEqual([]);
    });

    it('selects deliveries by type and time', async () => {
      const [first, second] = await hub.list('/deliveries');
      expect(await hub.list(`/deliveries?eventType=${second.eventType}`)).toEqual([second]);
      expect(await hub.list(`/deliveries?from=${second.receivedAt}`)).toEqual([second]);
      expect(await hub.list(`/deliveries?to=${second.receivedAt}`)).toEqual([first]);
    });

    it.each([
      '/orders?status=pending,lost',
      '/orders?paymentStatus=',
      '/orders?customer=Zoe',
      '/deals?paymentStatus=paid',
      '/orders?changedSince=1970-01-01&order=newest',
      '/orders?format=csv&after=x',
    ])('refuses %s', async (path) => {
      expect((await hub.api('GET', path)).status).toBe(400);
    });

    it('gives CSV, and the same through the command line', async () => {
      const { headers, bytes } = await hub.api('GET', '/orders?format=csv&limit=1&order=newest');
      const lines = bytes.toString().split('\r\n');
      expect(headers.get('content-type')).toBe('text/csv; charset=utf-8');
      expect(lines).toHaveLength(4);
      expect(lines[0]).toMatch(/^\ufeffsource,provider,externalId,.*customer\.email/);
      expect(lines[2]).toMatch(new RegExp(`^vrio,vrio,"\t${LONG_ID}",.*,'=Zoë,`));
      if (dialect === 'postgres') return;
      expect((await hub.cli('list', 'orders', '--csv')).stdout).toBe(bytes.toString());
      const { stdout } = await hub.cli('list', 'order', '--customer', 'bo@example.com');
      expect(stdout).toMatch(/^SOURCE.*\nvrio +2 +abandoned.*\n$/);
    });

    it("leaves a client that syncs through traffic, a rebuild and a dismissal with the hub's views", async () => {
      const copy = new Map<string, object>();
      let after = '';
      const readPage = async () => {
        const page = await hub.get(`/shipments?changedSince=1970-01-01&limit=3${after}`);
        for (const view of page.data) copy.set(view.externalId, view);
        for (const { externalId } of page.removed) copy.delete(externalId);
        after = `&after=${page.cursor}`;
        return page.next;
      };
      const expectSynced = async () => {
        await hub.settle();
        while (await readPage());
        const views = await hub.list('/shipments');
        expect(copy).toEqual(new Map(views.map((view) => [view.externalId, view])));
      };
      const traffic = new Traffic([hub], { senders: 4, pauseMs: 10, most: 240 });
      while (traffic.sent < 80) await readPage();
      await rebuild('shipments');
      while (traffic.sent < 240) await readPage();
      await traffic.stop();
      await expectSynced();

      expect(copy.has('0')).toBe(true);
      for (const { id, events } of await hub.list('/deliveries')) {
        if (events.some(({ kind, externalId }) => kind === 'shipments' && externalId === '0'))
          await hub.api('POST', `/deliveries/${id}/dismiss`, {});
      }
      await hub.settle();
      await rebuild('shipments');
      await expectSynced();
      expect(copy.has('0')).toBe(false);
    });
  });

  describe('the tables', () => {
    let database: Database;
    const sql = (text: string, values: unknown[] = []) =>
      database.use((session) => session.query<Record<string, string>>(text, values));
    const changed = async (projection: string) =>
      (
        await sql(
          'SELECT stream FROM document_changes WHERE projection = ? ORDER BY changed_at, stream',
          [projection],
        )
      ).map(({ stream }) => stream);

    beforeAll(async () => {
      const target =
        dialect === 'postgres'
          ? { dialect, url: await postgres.createDatabase() }
          : { dialect, file: join(scratch(), 'db'), synced: false };
      database = await Database.open(target, 'view', [consumersSchema, projectionsSchema]);
      await sql(`WITH RECURSIVE numbers (n) AS (SELECT 10000 UNION ALL SELECT n + 1 FROM numbers WHERE n < 29999)
        INSERT INTO documents (generation, stream, source, status, facet, created_at, updated_at, revision, terms, json)
        SELECT 'big', 's' || n, 'source' || n % 7, 'status' || n % 9, 'facet' || n % 11, 't' || n, 't' || n, 0, '', '{}' FROM numbers`);
      await sql(
        "INSERT INTO search_terms SELECT generation, 'term' || stream, stream FROM documents",
      );
      await sql(
        'INSERT INTO document_changes SELECT generation, stream, created_at FROM documents',
      );
      if (dialect === 'postgres') await sql('ANALYZE');
    });
    afterAll(() => database.close());

    it.each([
      [{}, /documents_by_age/],
      [{ statuses: ['lost', 'found'] }, /documents_by_status\b/],
      [{ facets: ['rare', 'rarer'] }, /documents_by_facet/],
      [{ facets: ['rare'], createdSince: 't2' }, /documents_by_facet/],
      [{ createdSince: 't2', createdBefore: 't25' }, /documents_by_age/],
      [{ updatedSince: 't2' }, /documents_by_update/],
      [{ updatedBefore: 't2', statuses: ['lost', 'found'] }, /documents_by_status_update/],
      [
        { term: 'terms12345' },
        /search_terms_pkey|SEARCH t USING PRIMARY KEY \(generation=\? AND term=\?/,
      ],
      [{ changedSince: 't2' }, /document_changes_by_time/],
      [{ changedSince: 't1', after: changeCursor('t2', 's2') }, /document_changes_by_time/],
    ])('read %j from an index', async (criteria, index) => {
      const [text, values] = pageSql(
        'big',
        { order: 'oldest', limit: 100, ...criteria },
        'd.json',
        101,
      );
      const rows = await sql(`EXPLAIN ${dialect === 'sqlite' ? 'QUERY PLAN' : ''} ${text}`, values);
      const plan = rows.map((row) => row.detail ?? row['QUERY PLAN']).join('\n');
      expect(plan).toMatch(index);
      expect(plan).not.toMatch(/SCAN [dct]\b|Seq Scan on (document|search_terms)/);
    });

    it('order changes by commit, also after a clock that was ahead', async () => {
      await database.transaction((session) =>
        noteChanges(session, 'clock', ['b'], ['2999-01-01T00:00:00.000Z']),
      );
      await database.transaction((session) => noteChanges(session, 'clock', ['a']));
      expect(await changed('clock')).toEqual(['b', 'a']);
    });

    it('never show a change before an earlier one that commits late', async () => {
      let overtaking: Promise<string[]> | undefined;
      await database.transaction(async (session) => {
        await noteChanges(session, 'late', ['slow']);
        overtaking = database
          .transaction((other) => noteChanges(other, 'late', ['quick']))
          .then(() => changed('late'));
        if (dialect === 'postgres')
          await until(
            'the other to wait',
            async () =>
              (await session.query('SELECT 1 FROM pg_locks WHERE NOT granted')).length > 0,
          );
      });
      expect(await overtaking).toEqual(['slow', 'quick']);
    });

    it.each([
      [false, ['s10001', 's10700', 's11100']],
      [true, range(1101, 10_000).map((n) => `s${n}`)],
    ])("note what a rebuild's switch changed (new version: %s)", async (isNewVersion, streams) => {
      const [replaced, live] = [`old-${isNewVersion}`, `new-${isNewVersion}`];
      const fill = (name: string, json: string, where: string) =>
        sql(`INSERT INTO documents (generation, stream, source, status, created_at, revision, terms, json)
          SELECT '${name}', stream, source, status, created_at, 0, '', ${json} FROM documents WHERE generation = 'big' AND ${where}`);
      await fill(replaced, 'json', "stream < 's11100'");
      await fill(
        live,
        "CASE stream WHEN 's10700' THEN '[]' ELSE json END",
        "stream <= 's11100' AND stream <> 's10001'",
      );
      const step = () =>
        database.transaction((session) =>
          noteSwitch(session, { projection: live, replaced, live, isNewVersion }),
        );
      while (!(await step()));
      expect(await changed(live)).toEqual(streams);
    });
  });
});
