import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { providers } from '#providers';
import { removeScratch, scratch } from '../../../../test/support/cli';
import { type ConfigError, configFrom, readSettings } from './load';

const folder = scratch();
afterAll(removeScratch);

function loadConfig(file: string, env: NodeJS.ProcessEnv) {
  const errors = [];
  return configFrom(readSettings(file, errors, env), file, providers, errors);
}

function load(yaml: string, env = {}) {
  writeFileSync(join(folder, 'hub.yaml'), yaml);
  return loadConfig(join(folder, 'hub.yaml'), env);
}

function errorsOf(yaml: string): ConfigError {
  try {
    load(yaml);
  } catch (error) {
    return error as ConfigError;
  }
  throw new Error('The configuration was accepted');
}

it('fills in defaults, and finds its paths from the file', () => {
  const config = load('\ufeffsources: { shop: { provider: points, secret: s, tolerance: 2h } }');
  expect(config).toMatchObject({
    http: { host: '127.0.0.1', port: 8080 },
    dataDir: join(folder, 'data'),
  });
  expect(config.sources.get('shop')!.settings).toMatchObject({
    secret: ['s'],
    timezone: 'UTC',
    currency: 'SAR',
    tolerance: 7_200_000,
  });
});

it('reads variables as text, never as YAML', () => {
  const yaml = `
http: { port: "\${PORT}" }
kafka: { brokers: "\${HOST}:9092", ssl: "\${TLS}" }
sources: { a: { provider: vrio, secret: ["\${SECRET}", "$\${kept}"] } }`;
  const config = load(yaml, { PORT: '9', HOST: 'k', TLS: 'true', SECRET: '"}: #${PORT}' });
  expect(config).toMatchObject({ http: { port: 9 }, kafka: { brokers: ['k:9092'], ssl: {} } });
  expect(config.sources.get('a')!.settings.secret).toEqual(['"}: #${PORT}', '${kept}']);
});

it('gives every error at once, each with its path', () => {
  const { errors } = errorsOf(`
http: { port: 70000, hots: x }
database: mysql://db
kafka: { brokers: [], sasl: { mechanism: plain, username: u }, ssl: { caFile: none.pem } }
apiKeys:
  - { name: a, key: too-short, role: root }
  - { name: b, key: too-short, role: read }
sources:
  Bad_Name: { provider: vrio, secret: s }
  open: { provider: vrio }
  unset: { provider: vrio, secret: "\${NOT_SET}" }
  odd: { provider: vrio, secret: 123, timezone: Mars/Base, currency: usd, tolerance: 5, allowFrom: [10.0.0.0/33] }
  other: { provider: unheard-of, secret: s }`);
  expect(errors.map(({ path }) => path).sort()).toEqual(
    `apiKeys.0.key apiKeys.0.role apiKeys.1.key database http.hots http.port kafka.brokers kafka.sasl.password
     kafka.ssl.caFile sources.Bad_Name sources.odd.allowFrom sources.odd.currency sources.odd.secret
     sources.odd.timezone sources.odd.tolerance sources.open.secret sources.other.provider
     sources.unset.secret`.split(/\s+/),
  );
  expect(errors).toContainEqual({
    path: 'sources.unset.secret',
    message: 'needs the environment variable NOT_SET',
  });
});

it('finds a setting that names a source which is not there', () => {
  const { errors } = errorsOf(`
sources:
  shop: { provider: vrio, secret: s }
  pixel: { provider: shopipixel, flows: { conversions: { from: [shop, shpo] } } }
  dock: { provider: opendock, secret: s, validation: { reference: { orders: dock } } }`);
  expect(errors).toEqual([
    {
      path: 'sources.pixel.flows.conversions.from',
      message: 'names "shpo", which is not another source',
    },
    {
      path: 'sources.dock.validation.reference.orders',
      message: 'names "dock", which is not another source',
    },
  ]);
});

it.each(['http', 'kafka', 'apiKeys', 'sources', 'dataDir'])(
  'names %s when it has the wrong shape',
  (key) => {
    for (const value of ['', '7', '[7]', '[[]]'])
      expect(errorsOf(`${key}: ${value}`).errors.map(({ path }) => path)).toEqual([key]);
  },
);

it.each([
  'sources: { a: { provider: vrio, secret: "hunter2 } }',
  'sources: { a: { provider: vrio, secret: *hunter2 } }',
  'database: mysql://u:hunter2@db',
  'sources: { a: { provider: vrio, secret:hunter2 } }',
  'sources: { a: { provider: vrio, secret: a,hunter2 } }',
])('never repeats a secret from %s', (yaml) => {
  expect(errorsOf(yaml).message).not.toContain('hunter2');
});

it.each(['plum#Pie', 'plum/Pie', 'plum%Pie', 'plum?Pie', '12#Pie', '12/Pie', '12?Pie'])(
  'says to percent-encode the database password %s, and does not repeat it',
  (password) => {
    const { message } = errorsOf(`database: 'postgres://hub:${password}@127.0.0.1/hub'`);
    expect(message).toContain('percent-encode');
    expect(message).not.toContain('Pie');
  },
);

it.each([
  'postgres://hub:plum%23%2F%25Pie@127.0.0.1/hub',
  'postgres://hub:plum@Pie@127.0.0.1/hub',
  'postgresql://127.0.0.1/hub?user=hub@server',
])('takes the database %s as it is', (url) => {
  expect(load(`database: '${url}'`).database).toBe(url);
});

it("finds the database's certificates from the file", () => {
  const { database } = load(
    'database: postgres://127.0.0.1/hub?sslrootcert=my%20ca.pem&sslmode=verify-full&sslkey=/keys/k',
  );
  expect(Object.fromEntries(new URL(database!).searchParams)).toEqual({
    sslrootcert: join(folder, 'my ca.pem'),
    sslmode: 'verify-full',
    sslkey: '/keys/k',
  });
});

describe('settings as people write them', () => {
  const REAL = 'São-real';
  let warnings: jest.SpyInstance;
  beforeEach(() => (warnings = jest.spyOn(process.stderr, 'write').mockReturnValue(true)));
  afterEach(() => warnings.mockRestore());
  const warned = () => warnings.mock.calls.join('');
  const yamlWith = (secret: string) => `sources: { a: { provider: vrio, secret: '${secret}' } }`;
  const secretOf = (yaml, env = {}) => load(yaml, env).sources.get('a')!.settings.secret[0];

  it.each([
    ['${S:-dev}', { S: REAL }, REAL],
    ['${S:-dev}', { S: '' }, 'dev'],
    ['${S-dev}', {}, 'dev'],
    ['a${S-dev}', { S: '' }, 'a'],
    ['${S:?say}', { S: REAL }, REAL],
    ['${S}', { S: `${REAL}\r\n` }, REAL],
    ['pa$$word$', {}, 'pa$$word$'],
  ])('reads %s with %j', (written, env, secret) => {
    expect(secretOf(yamlWith(written), env)).toBe(secret);
    expect(warned()).toBe('');
  });

  it.each(['${ S }', '$S', '%S%', '${S:+x}', '${T:?}', '${T:-${S}}', '${constructor}'])(
    'refuses %s',
    (written) => expect(() => secretOf(yamlWith(written), { S: REAL })).toThrow(/variable/),
  );

  it.each(['$hunter2', '${hunter2', 'hunter2 '])('keeps %j, and warns without it', (written) => {
    expect(secretOf(yamlWith(written))).toBe(written);
    expect(warned()).toContain('sources.a.secret');
    expect(warned()).not.toContain('hunter2');
  });

  it.each([
    ['utf8', '\ufeff', /^$/],
    ['utf16le', '\ufeff', /^$/],
    ['latin1', '', /line 1 is not UTF-8.*\n.*line 1 is not UTF-8/],
  ] as const)('reads both files in %s', (encoding, mark, warning) => {
    const file = join(folder, 'coded.yaml');
    writeFileSync(file, `${mark}${yamlWith('é${S}')}\r\n`, encoding);
    writeFileSync(join(folder, 'coded.env'), `${mark}S=${REAL}\r\n`, encoding);
    expect(loadConfig(file, {}).sources.get('a')!.settings.secret).toEqual([`é${REAL}`]);
    expect(warned()).toMatch(warning);
  });
});
