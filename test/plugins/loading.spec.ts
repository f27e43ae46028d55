import { execFileSync } from 'node:child_process';
import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { removeScratch, tributary } from '../support/cli';
import { folderWith, ROOT } from './folder';

afterAll(removeScratch);

const projection = (name: string, of = 'order') =>
  `{ projections: [{ name: '${name}', of: ${of}, initial: 0, apply: (n) => n + 1 }] }`;
const esm = (name: string) =>
  `import { order } from 'tributary'; export default ${projection(name)};`;
const REQUIRE = `const { order, setting, bearer } = require('tributary');`;
const saga = (name: string, rest = '') =>
  `{ name: '${name}', about: order, initial: {}, starts() {}, plan() {}, ${rest} }`;
const provider = (name: string, rest = '') =>
  `{ name: '${name}', authentication: () => bearer, identity() {}, eventType() {}, events: {}, ${rest} }`;

/** Run from elsewhere, since paths start from the configuration's folder. */
async function check(dir: string) {
  const { stdout } = await tributary(['check', '--json', '--config', join(dir, 'hub.yaml')]);
  const { faults, plugins } = JSON.parse(stdout);
  return {
    plugins,
    faults: faults.map(({ path, message }: Record<string, string>) => `${path} ${message}`),
  };
}

it('loads files and packages, as ESM, CommonJS and compiled TypeScript', async () => {
  const plugins = ['./a.mjs', './b.cjs', './dist/c.js', 'only-import', '@team/plain', './f.mjs'];
  const dir = folderWith({
    'hub.yaml': JSON.stringify({ plugins }),
    'a.mjs': esm('a'),
    'b.cjs': `${REQUIRE} module.exports = ${projection('b')};`,
    'dist/c.js': `${REQUIRE} exports.__esModule = true; exports.default = ${projection('c')};`,
    'node_modules/only-import/package.json': JSON.stringify({
      type: 'module',
      exports: { '.': { types: './main.d.ts', import: './main.js' } },
    }),
    'node_modules/only-import/main.js': esm('d'),
    'node_modules/@team/plain/index.js': `${REQUIRE} module.exports = ${projection('e')};`,
    'f.mjs': `export default ({ order }) => (${projection('f')});`,
  });
  expect(await check(dir)).toEqual({
    faults: [],
    plugins: plugins.map((name, at) => ({ name, parts: [`projection ${'abcdef'[at]}`] })),
  });
});

it('says all that is wrong with the plug-ins at once', async () => {
  const files = {
    'throws.cjs': `throw new Error('no licence');`,
    'waits.mjs': `await 0; export default { sagas: [] };`,
    'named.mjs': `export const saga = {};`,
    'typo.cjs': `module.exports = { sagas: [], provider: [] };`,
    'parts.cjs': `${REQUIRE} module.exports = {
      providers: [${provider('vrio')}, ${provider('a', 'events: { x: 1 }')}],
      sagas: [${saga('capture')}, ${saga('b', "about: 'order', onresult() {}")}, ${saga('c')}],
    };`,
    'again.cjs': `${REQUIRE} module.exports = { sagas: [${saga('c')}], ...${projection('translator')} };`,
  };
  const plugins = ['./gone.js', 'gone', ...Object.keys(files).map((file) => `./${file}`)];
  const { faults } = await check(folderWith({ ...files, 'hub.yaml': JSON.stringify({ plugins }) }));
  expect(faults).toEqual(
    [
      'plugins.0 (./gone.js) was not found',
      'plugins.1 (gone) is not a package that is installed',
      'plugins.2 (./throws.cjs) could not be loaded: no licence',
      'plugins.3 (./waits.mjs) has an await at its top level',
      'plugins.4 (./named.mjs) must have a default export',
      'plugins.5 (./typo.cjs) is malformed: provider is not one of providers, sagas, projections',
      'plugins.6.providers.0 (./parts.cjs) is named vrio, which is taken by the hub',
      'plugins.6.providers.1 (./parts.cjs) is malformed: events must be an object of functions',
      'plugins.6.sagas.0 (./parts.cjs) is named capture, which is taken by the hub',
      'as tributary exports them; onresult is not one of',
      'plugins.7.sagas.0 (./again.cjs) is named c, which is taken by ./parts.cjs',
      'plugins.7.projections.0 (./again.cjs) is named translator, which is taken by the hub',
    ].map((text) => expect.stringContaining(text)),
  );
});

describe('the sources of a plug-in', () => {
  const plugin = `${REQUIRE} const { paymentGateway } = require('tributary'); module.exports = {
    providers: [
      ${provider('plain', "settings: { region: setting.choice(['eu', 'us']) }")},
      ${provider('pays', 'ports: [paymentGateway.implementedAs({})]')},
      ${provider('open', 'authentication: () => true')},
    ],
    sagas: [
      ${saga('remind', 'settings: { after: setting.duration() }, api: { key: setting.token() }')},
      ${saga('a')}, ${saga('a-b')},
    ],
  };`;
  const faultsOf = async (sources: Record<string, object>) => {
    for (const source of Object.values(sources)) Object.assign(source, { secret: 'x' });
    const config = JSON.stringify({ plugins: ['./p.cjs'], sources });
    return (await check(folderWith({ 'p.cjs': plugin, 'hub.yaml': config }))).faults;
  };

  it('have their settings validated, and flows only for the ports that are implemented', async () => {
    const api = { baseUrl: 'https://crm.example' };
    expect(
      await faultsOf({
        a: { provider: 'plain', flows: { capture: {} } },
        b: { provider: 'pays', flows: { capture: { when: 'shipped' }, refund: {} } },
        c: { provider: 'vrio', flows: { capture: { when: 'x' }, remind: { after: 'x', api } } },
      }),
    ).toEqual(
      [
        'sources.a.flows.capture is not a known key',
        'sources.a.region is missing; it must be one of eu, us',
        'sources.b.flows.refund is not a known key',
        'sources.c.flows.remind.after must be a duration',
        'sources.c.flows.remind.api.key is missing',
        'sources.c.flows.capture.when must be one of',
      ].map((text) => expect.stringContaining(text)),
    );
  });

  it('may not share a checkpoint, or lack a way to authenticate', async () => {
    expect(
      await faultsOf({
        c: { provider: 'generic', flows: { 'a-b': {} } },
        'b-c': { provider: 'open', flows: { a: {} } },
      }),
    ).toEqual([
      expect.stringContaining('b-c.flows.a would share its checkpoint with sources.c.flows.a-b'),
      expect.stringContaining('sources.b-c cannot be authenticated'),
    ]);
  });
});

it('refuses a second copy of tributary, and says what to do when there is none', async () => {
  const files = { 'hub.yaml': 'plugins: [./a.mjs]', 'a.mjs': esm('a') };
  const dir = folderWith(files, { installed: false });
  expect((await check(dir)).faults).toEqual([expect.stringContaining('cannot find tributary')]);

  const copy = join(dir, 'node_modules/tributary');
  for (const part of ['package.json', 'dist/libs'])
    cpSync(join(ROOT, part), join(copy, part), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  expect((await check(dir)).faults).toEqual([
    expect.stringContaining(`loads a second copy of tributary, from ${copy}.`),
  ]);
});

it('exports the same names to require and to import, and loads neither NestJS nor a driver', () => {
  const script = `(async () => {
    const names = (module) => Object.keys(module).filter((name) => !/^(default|__esModule|module.exports)$/.test(name)).sort();
    const found = {};
    for (const entry of ['tributary', 'tributary/testing'])
      found[entry] = [names(require(entry)), names(await import(entry))];
    console.log(JSON.stringify({ found, files: Object.keys(require.cache) }));
  })()`;
  const output = execFileSync(process.execPath, ['-e', script], { cwd: folderWith({}) });
  const { found, files } = JSON.parse(output.toString());

  // A name can never be taken back, so adding one is a decision.
  const own = `CallRefused NeedsPerson OutcomeUnknown PayloadError Port TryLater appointment atLeast
    attention backTo basic bearer cancelled deal defineProjection defineProvider defineSaga done
    escrow headerToken hmac ifReadable is order passedThrough path paymentGateway plus refundGateway
    report run setting shipment standardWebhooks subscription timeDotBody urlToken wait`.split(
    /\s+/,
  );
  const testing = ['adapterSuite', 'sagaTest', 'viewsOf', 'withHeaders'];
  expect(found).toEqual({ tributary: [own, own], 'tributary/testing': [testing, testing] });
  const heavy = /node_modules.(@nestjs|@eventstore|typeorm|better-sqlite3|pg|kafkajs|fastify)\b/;
  expect(files.filter((file: string) => heavy.test(file))).toEqual([]);
});
