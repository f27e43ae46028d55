import type { Credentials } from '@eventstore/db-client';
import { quote } from '#platform';

export interface Settings {
  /** The scheme and hosts. The client never sees the password in a string, so it can't print it. */
  address: string;
  credentials: Credentials | undefined;
  /** The client's own options, by lower-case name. */
  options: Map<string, string>;
  /** Starts the name of each of this hub's streams. */
  namespace: string;
  /** How long the server may stay silent during a call. */
  silenceLimitMs: number;
}

const SHAPE = /^(esdb(?:\+discover)?:\/\/)(?:([^:]+):(.*)@)?([^@/?]+)\/?(?:\?([^@]*))?$/;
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

/** Discovery can't be cancelled, so it is kept short. The next call starts another. */
const DEFAULTS = { maxdiscoverattempts: '3', gossiptimeout: '2' };

/** No error repeats a value from the string: a mistyped password could be anywhere in it. */
export function parseConnectionString(text: string): Settings {
  const [, scheme, username, password = '', hosts, query] = SHAPE.exec(text.trim()) ?? [];
  if (!hosts?.split(',').every((host) => HOST.test(host)))
    throw new Error('the connection string is not esdb://[user:password@]host:port[,…][?options]');

  const options = new Map(Object.entries(DEFAULTS));
  for (const pair of query ? query.split('&') : []) {
    const [, name = '', value = ''] = /^([^=]*)=?(.*)$/.exec(pair) ?? [];
    const [rule, expectation] = OPTIONS.get(name.toLowerCase()) ?? [];
    if (!rule) throw new Error(`the connection string has an unknown option, ${quote(name)}`);
    if (!rule.test(value)) throw new Error(`the option ${name} must be ${expectation}`);
    options.set(name.toLowerCase(), value);
  }
  const namespace = options.get('namespace') ?? 'tributary';
  options.delete('namespace');
  return {
    address: `${scheme}${hosts}`,
    credentials: username ? { username: decode(username), password: decode(password) } : undefined,
    options,
    namespace,
    silenceLimitMs: Number(options.get('defaultdeadline') ?? 10_000),
  };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Error('a % in the user name or password must be written %25');
  }
}
