import { execFile, execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { removeScratch, scratch } from '../support/cli';

const SCRIPT = join(__dirname, '../../scripts/patient-npm.mjs');
const manifest = { name: 'pebble', version: '1.0.0', os: [process.platform] };

function packed() {
  const cwd = scratch();
  mkdirSync(join(cwd, 'package'));
  writeFileSync(join(cwd, 'package/package.json'), JSON.stringify(manifest));
  return execFileSync('tar', ['-cz', 'package'], { cwd });
}

const tarball = packed();
const integrity = `sha512-${createHash('sha512').update(tarball).digest('base64')}`;

function project(optional: boolean) {
  const cwd = scratch();
  const own = { [optional ? 'optionalDependencies' : 'dependencies']: { pebble: '1.0.0' } };
  const packages = { '': own, 'node_modules/pebble': { ...manifest, integrity, optional } };
  writeFileSync(join(cwd, 'package.json'), JSON.stringify(own));
  writeFileSync(join(cwd, 'package-lock.json'), JSON.stringify({ lockfileVersion: 3, packages }));
  return cwd;
}

/** Installs from a registry that breaks off its first `breaks` descriptions of the package. */
async function install({ breaks = 0, optional = false, status = 200 }) {
  let asked = 0;
  const registry = createServer(({ url, headers }, response) => {
    if (url !== '/pebble') return response.end(tarball);
    const dist = { integrity, tarball: `http://${headers.host}/pebble.tgz` };
    const body = JSON.stringify({ name: 'pebble', versions: { '1.0.0': { ...manifest, dist } } });
    response.writeHead(status, { 'content-type': 'application/json' });
    if (++asked > breaks) return response.end(body);
    return response.write(body.slice(0, 20), () => response.socket!.end());
  }).listen(0, '127.0.0.1');
  await once(registry, 'listening');

  const cwd = project(optional);
  const args = [
    ...[SCRIPT, 'ci', '--no-audit', '--no-update-notifier', '--noproxy=127.0.0.1', '--cache=cache'],
    `--registry=http://127.0.0.1:${(registry.address() as AddressInfo).port}`,
  ];
  const [code, stderr] = await new Promise<unknown[]>((resolve) =>
    execFile(process.execPath, args, { cwd }, (error, _, text) =>
      resolve([error?.code ?? 0, text]),
    ),
  );
  registry.close();
  return { code, stderr, asked, installed: existsSync(join(cwd, 'node_modules/pebble')) };
}

afterAll(removeScratch);

it('installs although a download broke off', async () => {
  expect(await install({ breaks: 1 })).toMatchObject({ code: 0, asked: 2, installed: true });
});

it('installs an optional package that npm left out', async () => {
  expect(await install({ breaks: 1, optional: true })).toEqual({
    code: 0,
    stderr: expect.stringContaining('npm left out node_modules/pebble'),
    asked: 2,
    installed: true,
  });
});

it('gives up after four attempts, and names the cause', async () => {
  expect(await install({ breaks: Infinity })).toEqual({
    code: 1,
    stderr: expect.stringContaining('ECONNRESET. That was the last attempt.'),
    asked: 4,
    installed: false,
  });
});

it('takes a refusal as final', async () => {
  const { code, stderr } = await install({ status: 404 });
  expect(code).toBe(1);
  expect(stderr).toContain('E404');
  expect(stderr).not.toContain('attempt');
});
