import { readFileSync } from 'node:fs';
import type { SecureContextOptions } from 'node:tls';
import { codeOf, quote } from '#platform';

export interface Settings {
  /** Each as `host:port`. */
  seeds: string[];
  /** None for a server without TLS. */
  tls: SecureContextOptions | undefined;
  /** Sent with every call. */
  headers: Record<string, string>;
  discovery: { isOn: boolean; attempts: number; intervalMs: number; timeoutMs: number };
  keepAlive: { intervalMs: number; timeoutMs: number };
  /** Starts the name of each of this hub's streams. */
  namespace: string;
  /** How long the server may stay silent during a call. */
  silenceLimitMs: number;
}

const SHAPE = /^(?:esdb|kurrentdb)(\+discover)?:\/\/(?:([^:]+):(.*)@)?([^@/?]+)\/?(?:\?([^@]*))?$/;
const HOST = /^[\w.-]+(:\d{1,5})?$/;
const NAMESPACE = /^[a-z][a-z0-9_]{0,39}$/;
const COUNT = /^[1-9]\d{0,8}$/;
const ANY = /./;

const OPTIONS = new Map<string, [rule: RegExp, expectation: string]>([
  ['namespace', [NAMESPACE, 'a lower-case letter and up to 39 more, digits or underscores']],
  ['tls', [/^(true|false)$/, 'true or false']],
  ['tlscafile', [ANY, 'a path']],
  ['usercertfile', [ANY, 'a path']],
  ['userkeyfile', [ANY, 'a path']],
  ['connectionname', [/^[!-~]+$/, 'a name in ASCII']],
  ['defaultdeadline', [COUNT, 'a number of milliseconds']],
  ['discoveryinterval', [COUNT, 'a number of milliseconds']],
  ['keepaliveinterval', [COUNT, 'a number of milliseconds']],
  ['keepalivetimeout', [COUNT, 'a number of milliseconds']],
  ['gossiptimeout', [COUNT, 'a number of seconds']],
  ['maxdiscoverattempts', [COUNT, 'a number']],
  ['nodepreference', [/^leader$/i, 'leader, since a follower may lag']],
  ['throwonappendfailure', [/^true$/, 'true']],
  ['tlsverifycert', [/^true$/, 'true; name a private authority with tlsCAFile']],
]);

/** No error repeats a value from the string: a mistyped password could be anywhere in it. */
export function parseConnectionString(text: string): Settings {
  const [, discovers, username, password = '', hosts, query] = SHAPE.exec(text.trim()) ?? [];
  if (!hosts?.split(',').every((host) => HOST.test(host)))
    throw new Error('the connection string is not esdb://[user:password@]host:port[,…][?options]');

  const options = new Map<string, string>();
  for (const pair of query ? query.split('&') : []) {
    const [, name = '', value = ''] = /^([^=]*)=?(.*)$/.exec(pair) ?? [];
    const [rule, expectation] = OPTIONS.get(name.toLowerCase()) ?? [];
    if (!rule) throw new Error(`the connection string has an unknown option, ${quote(name)}`);
    if (!rule.test(value)) throw new Error(`the option ${name} must be ${expectation}`);
    options.set(name.toLowerCase(), value);
  }
  const count = (name: string, otherwise: number): number => Number(options.get(name) ?? otherwise);
  const seeds = hosts.split(',').map((host) => (host.includes(':') ? host : `${host}:2113`));
  const user = username && Buffer.from(`${decode(username)}:${decode(password)}`);
  const tls = options.get('tls') === 'false' ? undefined : certificatesIn(options);
  return {
    seeds,
    tls,
    headers: {
      'connection-name': options.get('connectionname') ?? 'tributary',
      // A follower may lag, and would make a good position look like one from another log.
      'requires-leader': 'true',
      ...(tls && user && { authorization: `Basic ${user.toString('base64')}` }),
    },
    discovery: {
      isOn: discovers !== undefined || seeds.length > 1,
      attempts: count('maxdiscoverattempts', 3),
      intervalMs: count('discoveryinterval', 100),
      timeoutMs: count('gossiptimeout', 2) * 1000,
    },
    keepAlive: {
      intervalMs: count('keepaliveinterval', 10_000),
      timeoutMs: count('keepalivetimeout', 10_000),
    },
    namespace: options.get('namespace') ?? 'tributary',
    silenceLimitMs: count('defaultdeadline', 10_000),
  };
}

function certificatesIn(options: Map<string, string>): SecureContextOptions {
  if (options.has('usercertfile') !== options.has('userkeyfile'))
    throw new Error('userCertFile and userKeyFile must be given together');
  const file = (name: string): Buffer | undefined => {
    const path = options.get(name.toLowerCase());
    try {
      return path === undefined ? undefined : readFileSync(decodeURIComponent(path));
    } catch (error) {
      throw new Error(`the certificate file in ${name} can't be read: ${codeOf(error) ?? 'bad %'}`);
    }
  };
  return { ca: file('tlsCAFile'), cert: file('userCertFile'), key: file('userKeyFile') };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Error('a % in the user name or password must be written %25');
  }
}
