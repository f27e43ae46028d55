import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { EsdbEventStore, NO_STREAM } from '#event-store';
import { makeCertificate } from '../services/certificate';
import { type Security, StandIn } from '../services/eventstoredb/stand-in';
import { TcpProxy } from '../services/tcp-proxy';
import { closedAfterEach } from './contract';
import { event, idsOf, persistently, readToEnd } from './events';

const open = closedAfterEach((url) => EsdbEventStore.open(url));
const started: StandIn[] = [];
afterEach(() => started.splice(0).forEach((node) => node.stop()));

async function startNode(security?: Security) {
  const node = await StandIn.start({ security });
  started.push(node);
  return node;
}

async function expectRefusal(url: string, reason: string | RegExp) {
  const error = await open(url).catch((error) => error);
  expect(error.message).toMatch(reason);
  expect(inspect(error, { depth: null })).not.toContain('hush');
}

test('a silent connection is replaced without waiting for its keep-alive to fail', async () => {
  const proxy = await TcpProxy.start((await startNode()).url);
  try {
    const store = await open(`${proxy.url}&defaultDeadline=2000&keepAliveInterval=3600000`);
    proxy.freeze();
    await expect(store.head()).rejects.toThrow('took over 2000 ms');
    await proxy.mend();
    await persistently(() => store.head());
  } finally {
    await proxy.remove();
  }
});

describe('a cluster', () => {
  /** Only the leader has the log, as if the followers lagged without end. */
  async function startCluster() {
    const nodes = [await startNode(), await startNode(), await startNode()] as const;
    const cluster = { nodes: [...nodes], leader: nodes[1] };
    for (const node of nodes) node.cluster = cluster;
    const elect = (next: StandIn) => {
      [next.log, cluster.leader.log] = [cluster.leader.log, next.log];
      cluster.leader = next;
    };
    return { nodes, elect };
  }

  test.each<[string, (addresses: string[]) => string]>([
    ['all its nodes', (addresses) => `esdb://${addresses.join(',')}`],
    ['one node to ask', ([follower]) => `esdb+discover://${follower}`],
    ['the present spelling', ([follower]) => `kurrentdb+discover://${follower}`],
    ['only a follower', ([follower]) => `esdb://${follower}`],
  ])('named by %s is followed from leader to leader', async (_, urlOf) => {
    const { nodes, elect } = await startCluster();
    const store = await open(`${urlOf(nodes.map(({ address }) => address))}?tls=false`);
    const events = [event(), event(), event()] as const;
    await store.append('order-1', NO_STREAM, [events[0]]);
    const first = await store.head();

    elect(nodes[2]);
    expect(await store.readAll(first, 10)).toMatchObject({ position: first, atEnd: true });
    await store.append('order-1', 0, [events[1]]);

    nodes[2].stop();
    elect(nodes[1]);
    await persistently(() => store.append('order-1', 1, [events[2]]));
    expect(idsOf(await readToEnd(store))).toEqual(idsOf([...events]));
  });

  test('is followed from a frozen leader as soon as it has another', async () => {
    const { nodes, elect } = await startCluster();
    const proxy = await TcpProxy.start(nodes[1].url);
    try {
      nodes[1].advertisedPort = proxy.port;
      // With these, nothing but gossip can end the wait.
      const patient = 'tls=false&defaultDeadline=999999999&keepAliveInterval=999999999';
      const store = await open(`esdb+discover://${nodes[0].address}?${patient}`);
      const events = [event(), event()];
      await store.append('order-1', NO_STREAM, events.slice(0, 1));
      proxy.freeze();
      const waiting = [
        store.tryAppend('order-1', 0, events.slice(1), { isUrgent: true }),
        store.head(),
      ];
      elect(nodes[2]);
      expect(await Promise.all(waiting)).toEqual([true, expect.any(String)]);
      expect(idsOf(await readToEnd(store))).toEqual(idsOf(events));
    } finally {
      await proxy.remove();
    }
  });

  test('that is wholly down is refused at the start', async () => {
    const { nodes } = await startCluster();
    for (const node of nodes) node.stop();
    const hosts = nodes.map(({ address }) => address).join(',');
    await expectRefusal(`esdb://hub:hush@${hosts}?tls=false`, 'Failed to discover');
  });
});

describe('TLS', () => {
  const folder = mkdtempSync(join(tmpdir(), 'tributary-tls-'));
  let certificate: Security;
  beforeAll(async () => (certificate = await makeCertificate(folder)));
  afterAll(() => rmSync(folder, { recursive: true }));
  const urlOf = (user: string, node: StandIn) =>
    `esdb://${user}${node.address}?tlsCAFile=${encodeURIComponent(certificate.certFile)}`;

  test.each([
    ['a user', 'hub:hush:@/?%', `hub:${encodeURIComponent('hush:@/?%')}@`],
    ['no user', undefined, ''],
  ])('works with %s', async (_, user, inUrl) => {
    const store = await open(urlOf(inUrl, await startNode({ ...certificate, user })));
    const given = event();
    await store.append('order-1', NO_STREAM, [given]);
    expect(await readToEnd(store)).toMatchObject([given]);
  });

  test('the setting or the right that is missing is named', async () => {
    const node = await startNode({ ...certificate, user: 'hub:hush' });
    await expectRefusal(urlOf('hub:hush-hush@', node), 'user name or password');
    await expectRefusal(urlOf('', node), 'must name a user');
    await expectRefusal(`esdb://hub:hush@${node.address}`, /self.signed certificate.*tlsCAFile/);
    await expectRefusal(`esdb://hub:hush@${node.address}?tls=false`, 'take tls=false out');
    await expectRefusal(`esdb://hub:hush@${(await startNode()).address}`, 'add tls=false');
    const strict = await startNode({ ...certificate, user: 'hub:hush', deniesAll: true });
    await expectRefusal(urlOf('hub:hush@', strict), /right to read "\$all".*\$admins.*ACL/);
  });
});

test.each([
  ['http://hub:hush@HOST', 'is not esdb://'],
  ['esdb://hub:hush', 'is not esdb://'],
  ['esdb://hush@HOST', 'is not esdb://'],
  ['esdb://hub:hush%@HOST', 'written %25'],
  ['esdb://hub:hush@HOST?namspace=two', 'unknown option, "namspace"'],
  ['esdb://hub:hush@HOST?namespace=$hush', 'namespace must be'],
  ['esdb://hub:hush@HOST?nodePreference=follower', 'must be leader'],
  ['esdb://hub:hush@HOST?throwOnAppendFailure=false', 'must be true'],
  ['esdb://hub:hush@HOST?tlsVerifyCert=false', 'tlsCAFile'],
  ['esdb://hub:hush@HOST?userCertFile=hub.pem', 'userKeyFile'],
  ['esdb://hub:hush@HOST?tlsCAFile=no-such.pem', 'certificate file'],
])('%s is refused without showing the password', async (url, reason) => {
  await expectRefusal(url.replace('HOST', (await startNode()).address), reason);
});
