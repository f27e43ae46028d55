import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { freePort } from '../services/free-port';
import { removeScratch, scratch } from '../support/cli';
import { until } from '../support/until';

const root = join(__dirname, '../..');
const cwd = scratch();
const bin = join(cwd, 'node_modules/.bin/tributary');
const run = async (file: string, args: string[], where = cwd) =>
  (await promisify(execFile)(file, args, { cwd: where })).stdout;

/** Runs the installed command until it has printed `ready`, then `use`, and expects a clean exit. */
async function whileRunning(
  args: string[],
  ready: RegExp,
  use: (found: RegExpExecArray) => Promise<void>,
) {
  const child = spawn(bin, args, { cwd });
  const exited = once(child, 'exit');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  try {
    await use(
      await until(`${args[0]} to be ready`, () => {
        if (child.exitCode !== null) throw new Error(output);
        return ready.exec(output);
      }),
    );
  } finally {
    child.kill();
  }
  expect(await exited).toEqual([0, null]);
}

beforeAll(async () => {
  await run('npm', ['pack', '--ignore-scripts', '--pack-destination', cwd], root);
  const [tarball] = readdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{}');
  // The locked versions, so that another package's release can't change the result.
  cpSync(join(root, 'package-lock.json'), join(cwd, 'package-lock.json'));
  await run(process.execPath, [
    join(root, 'scripts/patient-npm.mjs'),
    'install',
    '--ignore-scripts',
    '--prefer-offline',
    '--no-audit',
    `./${tarball}`,
  ]);
  // Node 20's SQLite add-on is the checkout's own, since compiling it again can take minutes.
  const addOn = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node';
  if (process.version.startsWith('v20.')) cpSync(join(root, addOn), join(cwd, addOn));
}, 600_000);
afterAll(removeScratch);

it('holds only what runs', () => {
  expect(readdirSync(join(cwd, 'node_modules'))).not.toContain('typescript');
  const files = readdirSync(join(cwd, 'node_modules/tributary'), { recursive: true }) as string[];
  const own = files.filter((file) => !file.startsWith('node_modules'));
  expect(own.filter((file) => !file.startsWith('dist')).sort()).toEqual([
    'LICENSE',
    'README.md',
    'package.json',
  ]);
  const needless = /\.spec\.|\.map$|\.tsbuildinfo$|(?<!\.d)\.tsx?$/;
  expect(own.filter((file) => needless.test(file))).toEqual([]);
});

it('runs the demo, with its console', () =>
  whileRunning(
    ['demo', '--port', '0'],
    /curl -H 'Authorization: (.+)' (\S+)\n/,
    async ([, authorization, url]) => {
      expect((await fetch(url!, { headers: { authorization: authorization! } })).status).toBe(200);
      const page = await (await fetch(new URL('/', url))).text();
      const [, script] = /<script[^>]* src="([^"]+)"/.exec(page)!;
      for (const path of [script!, '/docs'])
        expect((await fetch(new URL(path, new URL('/', url)))).status).toBe(200);
    },
  ));

it('serves a configuration that it wrote', async () => {
  await run(bin, ['init']);
  const config = join(cwd, 'tributary.yaml');
  writeFileSync(config, readFileSync(config, 'utf8').replace('8080', String(await freePort())));
  await whileRunning(['serve'], /is listening/, async () => {
    expect(await run(bin, ['send', 'points', '--sample', 'captured'])).toContain('was applied');
  });
});

it('type-checks the example and passes its tests', async () => {
  // Below the folder that the tarball is installed in, so that one install serves all.
  const example = join(cwd, 'bookshop');
  const filter = (path: string) => !['node_modules', 'dist'].includes(basename(path));
  cpSync(join(root, 'examples/bookshop'), example, { recursive: true, filter });
  // Only the compiler is the checkout's.
  const env = {
    ...process.env,
    PATH: process.env.PATH + delimiter + join(root, 'node_modules/.bin'),
  };
  const { error, output } = await new Promise<{ error: unknown; output: string }>((resolve) =>
    execFile('npm', ['test'], { cwd: example, env }, (error, stdout, stderr) =>
      resolve({ error, output: stdout + stderr }),
    ),
  );
  if (error) throw new Error(output);
  expect(output).toContain('though the hub is killed');
});

it('has types that compile in a project with older settings', async () => {
  const source = `import type { OrderEvent, OrderView, TributaryEvent } from 'tributary';
    import { order, report } from 'tributary';
    export { sagaTest } from 'tributary/testing';
    export type Known = [OrderEvent['data']['reported'], OrderView['lines'], TributaryEvent['type']];
    // @ts-expect-error: there is no such event
    report(order, 'OrderPayed', '1', null, {});`;
  writeFileSync(join(cwd, 'older.ts'), source);
  const settings = '--noEmit --strict --module commonjs --target es2020 --lib es2020 --types node';
  const tsc = join(root, 'node_modules/.bin/tsc');
  const output = await run(tsc, [...settings.split(' '), 'older.ts']).catch(
    (error) => error.stdout || error.message,
  );
  expect(output).toBe('');
});
