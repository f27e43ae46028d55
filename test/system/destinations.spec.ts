import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { freePort } from '../services/free-port';
import { PostgresServer } from '../services/postgres';
import { fixture } from '../support/fixtures';
import { Hub, KEYS } from '../support/hub';
import { Receiver } from '../support/receiver';
import { range, shipmentDelivery } from '../support/traffic';
import { until } from '../support/until';

const secretOf = (letter: string) => `whsec_${Buffer.alloc(32, letter).toString('base64')}`;
const [OLD, NEW] = [secretOf('o'), secretOf('n')];
const TOKEN = 'token-in-the-url';

const verify = (secret: string, { body, headers }) => new Webhook(secret).verify(body, headers);
const drained = async (hub: Hub, name = 'team') => {
  await hub.settle();
  await until(`${name} to drain`, async () => {
    const { pending, replayingFrom } = await hub.get(`/destinations/${name}`);
    return pending === 0 && replayingFrom === null;
  });
};

describe('one hub', () => {
  let hub: Hub, team: Receiver, silent: Receiver, slack: Receiver;
  let destinations: Record<string, object>;
  const ship = (id: number, count = 5) =>
    hub.deliver('vrio', ...range(count, id * 5).map(shipmentDelivery));
  const sequences = (id: number) =>
    team.accepted.filter(({ subject }) => subject === `vrio:${id}`).map((each) => each.sequence);
  const reload = async (changes: object) => {
    destinations = { ...destinations, ...changes };
    const config = JSON.parse(readFileSync(hub.configFile, 'utf8'));
    writeFileSync(hub.configFile, JSON.stringify({ ...config, destinations }));
    expect((await hub.api('POST', '/reload')).json).toEqual({
      changed: ['destinations'],
      needsRestart: [],
    });
    await hub.settle();
  };

  beforeAll(async () => {
    [team, silent, slack] = [
      await Receiver.start(),
      await Receiver.start(),
      await Receiver.start(),
    ];
    silent.reply = () => 'hang';
    destinations = {
      silent: { url: `${silent.url}/${TOKEN}`, secret: OLD, timeout: '5m', concurrency: 2 },
      dead: { url: `http://127.0.0.1:${await freePort()}/${TOKEN}`, secret: OLD },
      elsewhere: { url: `${team.url}/elsewhere`, secret: OLD, sources: ['points'] },
      slack: { url: `${slack.url}/${TOKEN}`, format: 'slack' },
    };
    const http = { publicUrl: 'https://hub.example.com' };
    hub = await Hub.start({ settings: { destinations, http } });
  });
  afterAll(() => [team, silent, slack].forEach((each) => each.stop()));
  beforeEach(() => {
    team.requests.length = 0;
    team.reply = () => 204;
  });

  it("pushes the feed's events from when it was added, signed, also during a rotation", async () => {
    await ship(0);
    const settings = { url: `${team.url}/${TOKEN}`, retryDelay: '20ms', types: ['tributary.s*'] };
    await reload({ team: { ...settings, secret: OLD } });
    await ship(1);
    await drained(hub);
    const feed = (await hub.list('/feed')).slice(5);
    expect(team.requests.map((each) => verify(OLD, each))).toEqual(feed);
    expect(team.requests.map(({ headers }) => headers['webhook-id'])).toEqual(
      feed.map(({ id }) => id),
    );
    expect(() => verify(NEW, team.requests[0]!)).toThrow();

    await reload({ team: { ...settings, secret: [NEW, OLD] } });
    await ship(2, 1);
    await drained(hub);
    for (const secret of [OLD, NEW])
      expect(verify(secret, team.requests.at(-1)!)).toMatchObject({ subject: 'vrio:2' });
    await until('the silent one to be called', () => silent.requests.length >= 2);
    expect(silent.requests).toHaveLength(2);
  });

  it('holds up only the aggregate of a refused event, and follows no redirect', async () => {
    team.reply = ({ json }) =>
      json.subject === 'vrio:3' && json.sequence === 2 ? [307, { location: '/moved' }] : 200;
    await ship(3);
    await ship(4);
    await until('the other', () => sequences(4).length === 5);
    await until('a retry', () => team.requests.filter(({ status }) => status === 307).length > 1);
    expect(sequences(3)).toEqual([1]);
    expect(await hub.get('/destinations/team')).toMatchObject({ state: 'failing', retrying: 1 });
    expect((await hub.get('/attempts/shipments/vrio/3')).data).toContainEqual(
      expect.objectContaining({ destination: 'team', status: 307, attempt: 1 }),
    );
    team.reply = () => 200;
    await drained(hub);
    expect(sequences(3)).toEqual([1, 2, 3, 4, 5]);
    expect(new Set(team.requests.map(({ path }) => path))).toEqual(new Set([`/${TOKEN}`]));
  });

  it('heeds Retry-After', async () => {
    team.reply = () => (team.requests.length === 1 ? [429, { 'retry-after': '1' }] : 200);
    await ship(5, 1);
    await drained(hub);
    expect(team.requests[1]!.at - team.requests[0]!.at).toBeGreaterThanOrEqual(1000);
  });

  it('pauses at a 410, and over a reset loses nothing and repeats nothing', async () => {
    team.reply = () => 410;
    await ship(6);
    await until('a pause', async () => (await hub.get('/destinations/team')).state === 'paused');
    team.reply = () => 200;
    expect(await hub.stop()).toBe(0);
    expect(await hub.cli('reset', '--yes')).toMatchObject({ code: 0 });
    await hub.start({ settings: { destinations } });
    await hub.settle();
    expect(await hub.get('/destinations/team')).toMatchObject({ state: 'paused', pending: 5 });
    expect((await hub.api('POST', '/destinations/team/resume')).status).toBe(200);
    await drained(hub);
    expect(sequences(6)).toEqual([1, 2, 3, 4, 5]);
    expect(team.requests).toHaveLength(6);
  });

  it('replays from a time, and only for an admin', async () => {
    const from = new Date().toISOString();
    await ship(7);
    await drained(hub);
    const replay = (body: object, headers = {}, name = 'team') =>
      hub.api('POST', `/destinations/${name}/replay`, body, headers).then(({ status }) => status);
    expect(await replay({})).toBe(400);
    expect(await replay({ from }, {}, 'nobody')).toBe(404);
    expect(await replay({ from }, { authorization: `Bearer ${KEYS.write}` })).toBe(403);
    expect((await hub.api('POST', '/destinations/team/pause')).json).toMatchObject({
      pausedReason: 'Paused by admin',
    });
    expect(await replay({ from })).toBe(202);
    await until('the queue', async () => (await hub.get('/destinations/team')).pending === 5);
    await hub.api('POST', '/destinations/team/resume');
    await drained(hub);
    expect(team.accepted).toHaveLength(10);
    expect(team.accepted.slice(5)).toEqual(team.accepted.slice(0, 5));
  });

  it('sends no more of a backlog after a 410, though it has read ahead', async () => {
    await reload({ team: { ...destinations.team, concurrency: 1 } });
    await hub.api('POST', '/destinations/team/pause');
    await hub.deliver('vrio', ...range(20, 10).map((id) => shipmentDelivery(id * 5)));
    team.reply = () => (team.requests.length === 7 ? 410 : 204);
    await hub.api('POST', '/destinations/team/resume');
    await until('a pause', async () => (await hub.get('/destinations/team')).state === 'paused');
    expect(team.requests).toHaveLength(7);
    await hub.api('POST', '/destinations/team/resume');
    await drained(hub);
    expect(team.accepted).toHaveLength(20);
  });

  it('tells Slack of a storm in one message', async () => {
    await hub.api('POST', '/destinations/slack/pause');
    const broken = (n: number) =>
      fixture('vrio', 'shipment_shipped', { webhook_event_id: 900 + n, webhook_data: {} });
    await hub.deliver('vrio', ...range(25).map(broken));
    await hub.api('POST', '/destinations/slack/resume');
    await drained(hub, 'slack');
    expect(slack.accepted).toHaveLength(1);
    expect(slack.accepted[0].text).toMatch(
      /^\*25 events.*\n<https:\/\/hub.example.com\/#\/deliveries\/\w{32}\|[^]*15 more/,
    );
  });

  it('neither stores, logs nor shows a URL or a secret', async () => {
    const attempts = await hub.list('/destinations/dead/attempts', 3);
    expect(attempts[0].error).toBe('The request failed: ECONNREFUSED');
    const data = join(hub.dir, 'data');
    const files = readdirSync(data).map((file) => readFileSync(join(data, file), 'latin1'));
    const shown = JSON.stringify([attempts, await hub.get('/destinations')]);
    for (const secret of [TOKEN, team.url, OLD, NEW])
      expect([hub.output, shown, ...files].some((each) => each.includes(secret))).toBe(false);
  });

  it('stops a destination that a reload removes, though its receiver hangs', async () => {
    await reload({ silent: undefined });
    expect((await hub.api('GET', '/destinations/silent')).status).toBe(404);
    await until('its consumer to go', async () =>
      (await hub.get('/status')).consumers.every(({ name }) => name !== 'destination-silent'),
    );
  });
});

describe('two instances on PostgreSQL', () => {
  let postgres: PostgresServer, team: Receiver;
  beforeAll(async () => {
    [postgres, team] = await Promise.all([PostgresServer.start(), Receiver.start()]);
  });
  afterAll(async () => {
    team?.stop();
    await postgres?.remove();
  });

  it('deliver every event in order, through kills and random failures', async () => {
    const replies = [500, 503, 'reset', 200, 200, 200, 200, 200] as const;
    let victim: Hub | undefined;
    let killAt = Infinity;
    team.reply = () => {
      // With requests in flight, and more waiting behind them.
      if (team.requests.length === killAt) victim?.process.kill('SIGKILL');
      return replies[Math.floor(Math.random() * replies.length)]!;
    };
    const settings = {
      database: await postgres.createDatabase(),
      destinations: { team: { url: team.url, secret: OLD, retryDelay: '5ms' } },
    };
    // Each is killed in turn, so the lease and the work pass from one to the other.
    const hubs = [await Hub.start({ settings }), await Hub.prepare({ settings })] as const;
    for (const [round, hub] of hubs.entries()) {
      const other = hubs[1 - round]!;
      await hub.api('POST', '/destinations/team/pause');
      await hub.deliver('vrio', ...range(40, round * 40).map(shipmentDelivery));
      await other.start();
      [victim, killAt] = [hub, team.requests.length + 15];
      await other.api('POST', '/destinations/team/resume');
      await until('the kill', () => hub.hasEnded);
      await drained(other);
    }

    const feed = await hubs[0].list('/feed');
    expect(feed).toHaveLength(80);
    const firstCopies = [...new Map(team.accepted.map((each) => [each.id, each])).values()];
    const bySubject = (events: typeof feed) =>
      events.toSorted((a, b) => a.subject.localeCompare(b.subject));
    expect(bySubject(firstCopies)).toEqual(bySubject(feed));
    for (const request of team.requests) verify(OLD, request);
    expect((await hubs[0].list('/destinations/team/attempts')).length).toBeGreaterThanOrEqual(80);
    await hubs[0].stop();
  });
});
