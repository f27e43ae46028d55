// A real build of release 0.1.0, made from this repository's history.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { type Options, transformFileSync } from '@swc/core';

const COMMIT = 'ec65637';
const ROOT = join(__dirname, '../..');
/** Under `node_modules`, so that it finds the checkout's dependencies. */
const BUILD = join(ROOT, 'node_modules/.cache', `tributary-${COMMIT}`);

const TRANSPILING: Options = {
  swcrc: false,
  module: { type: 'commonjs', ignoreDynamic: true },
  jsc: {
    target: 'es2023',
    keepClassNames: true,
    parser: { syntax: 'typescript', decorators: true },
    transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
  },
};

const isInHistory = spawnSync('git', ['cat-file', '-e', COMMIT], { cwd: ROOT }).status === 0;

/** Skipped in a shallow clone or an unpacked archive, but not on GitHub, which fetches the history. */
export function itWithOldRelease(name: string, work: () => Promise<void>, timeout: number): void {
  if (isInHistory || process.env.GITHUB_ACTIONS) return it(name, work, timeout);
  process.stderr.write(`SKIPPED "${name}" needs commit ${COMMIT}: git fetch --unshallow\n`);
  it.skip(name, work);
}

/** Gives the path of its command line. */
export function oldRelease(): string {
  if (!existsSync(BUILD)) build();
  return join(BUILD, 'dist/apps/hub/src/main.js');
}

function build(): void {
  mkdirSync(dirname(BUILD), { recursive: true });
  const folder = mkdtempSync(`${BUILD}-`);
  try {
    const archive = join(folder, 'source.tar');
    const paths = ['package.json', 'libs', 'apps/hub'];
    execFileSync('git', ['archive', '-o', archive, COMMIT, ...paths], { cwd: ROOT });
    execFileSync('tar', ['-xf', archive], { cwd: folder });
    for (const file of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
      if (!/(?<!\.spec|\.d)\.ts$/.test(file)) continue;
      const built = join(folder, 'dist', file.replace(/ts$/, 'js'));
      mkdirSync(dirname(built), { recursive: true });
      writeFileSync(built, transformFileSync(join(folder, file), TRANSPILING).code);
    }
    if (!existsSync(BUILD)) renameSync(folder, BUILD);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
