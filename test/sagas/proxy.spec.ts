import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { type AddressInfo, connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { isExempt, proxyIn } from '#platform/runtime';
import { makeCertificate } from '../services/certificate';
import { removeScratch, scratch } from '../support/cli';

const DIST = join(__dirname, '../../dist');
/** In a process of its own, which alone can be told to trust the certificate. */
const CALLER = `
  const { exchange } = require('${DIST}/libs/sagas/src/calls/exchange');
  (async () => {
    const results = [];
    for (const { url, env, sendBy = Infinity, byLibrary } of JSON.parse(process.argv[1])) {
      Object.assign(process.env, { NO_PROXY: '' }, env);
      if (byLibrary) {
        require('${DIST}/apps/hub/src/server/outbound-proxy').followProxyVariables();
        const [reply] = await require('node:events').once(require('node:https').get(url), 'response');
        results.push(String(await reply.toArray()));
        continue;
      }
      const limits = { timeoutMs: 60000, maxBytes: 99, sendBy };
      const result = await exchange({ url: new URL(url), method: 'POST', headers: {}, ...limits });
      results.push(result.bytes?.toString() ?? result);
    }
    console.log(JSON.stringify(results));
  })();`;

const servers: Server[] = [];
const tunnels: (string | undefined)[] = [];
const PASSWORD = 'p@ss/word';
let certFile: string;
let provider: string;
let impostor: string;
let plainProxy: string;
let secureProxy: string;

async function listen(server: Server) {
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** Leads only to this suite's own servers. */
function tunnel({ url, headers }: IncomingMessage, near: Socket) {
  near.on('error', () => undefined);
  if (headers['proxy-authorization'] !== `Basic ${btoa(`hub:${PASSWORD}`)}`)
    return near.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
  if (url !== provider && url !== impostor) return near.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  tunnels.push(url);
  const far = connect(Number(url.split(':')[1]), '127.0.0.1', () => {
    near.write('HTTP/1.1 200 OK\r\n\r\n');
    near.pipe(far).pipe(near);
  });
  return far.on('error', () => near.destroy());
}

beforeAll(async () => {
  const files = await makeCertificate(scratch());
  certFile = files.certFile;
  const tls = { cert: readFileSync(certFile), key: readFileSync(files.keyFile) };
  provider = await listen(createSecureServer(tls, (request, reply) => reply.end(request.method)));
  const other = await makeCertificate(scratch());
  impostor = await listen(
    createSecureServer({ cert: readFileSync(other.certFile), key: readFileSync(other.keyFile) }),
  );
  plainProxy = await listen(createServer().on('connect', tunnel));
  secureProxy = await listen(createSecureServer(tls).on('connect', tunnel));
});
beforeEach(() => (tunnels.length = 0));
afterAll(() => {
  for (const server of servers) server.close();
  removeScratch();
});

async function call(...calls: object[]) {
  const given = JSON.stringify(calls.map((each) => ({ url: `https://${provider}/`, ...each })));
  const env = { NODE_EXTRA_CA_CERTS: certFile };
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', CALLER, given], { env });
  return JSON.parse(stdout);
}

const through = (address: string, scheme = 'http') => ({
  HTTPS_PROXY: `${scheme}://hub:${encodeURIComponent(PASSWORD)}@${address}`,
});

it('calls a provider through HTTPS_PROXY, unless NO_PROXY names it', async () => {
  const results = await call(
    { env: through(plainProxy) },
    { env: through(secureProxy, 'https') },
    { env: { ...through(plainProxy), NO_PROXY: '127.0.0.1' } },
    { env: through(plainProxy), byLibrary: true },
  );
  expect(results).toEqual(['POST', 'POST', 'POST', 'GET']);
  expect(tunnels).toEqual([provider, provider, provider]);
});

it('sends nothing when the proxy refuses, the certificate is wrong or the time is up', async () => {
  const results = await call(
    { env: { HTTPS_PROXY: plainProxy } },
    { env: through(plainProxy), url: `https://${impostor}/` },
    { env: through(plainProxy), sendBy: 0 },
  );
  expect(results).toEqual(
    ['proxy_status_407', 'DEPTH_ZERO_SELF_SIGNED_CERT', 'claim_expired'].map((code) => ({
      code,
      wasSent: false,
    })),
  );
});

it.each([
  ['*', 'api.shop.test', true],
  ['other.test, shop.test', 'api.shop.test', true],
  ['.shop.test', 'shop.test', true],
  ['*.SHOP.test', 'api.shop.test', true],
  ['shop.test', 'workshop.test', false],
  ['shop.test:443', 'shop.test', true],
  ['shop.test:8443', 'shop.test', false],
  ['192.0.2.0/24', '192.0.2.7', true],
  ['[2001:db8::7]:443', '2001:db8::7', true],
  ['2001:db8::/32', '2001:db8::7', true],
  ['', 'shop.test', false],
])('reads NO_PROXY=%s for %s as %s', (list, host, exempt) => {
  expect(isExempt(host, 443, { NO_PROXY: list })).toBe(exempt);
});

it('has no use for a proxy of another protocol', () => {
  expect(proxyIn({ https_proxy: 'socks5://127.0.0.1:1080' })).toBe('unusable');
});
