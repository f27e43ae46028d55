// Brings a checkout to the point where it runs, doing only what is missing or out of date.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';

const root = dirname(import.meta.dirname);
export const cli = join(root, 'dist/apps/hub/src/main.js');
const inRoot = (path) => join(root, path);

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function exitOnFailure({ status }) {
  if (status !== 0) process.exit(status ?? 1);
}

function npmCi(folder, flag, env = {}) {
  const options = { cwd: inRoot(folder), stdio: 'inherit', env: { ...env, ...process.env } };
  const args = [inRoot('scripts/patient-npm.mjs'), 'ci', flag];
  exitOnFailure(spawnSync(process.execPath, args, options));
}

function isInstalled(folder) {
  const lockChangedAt = changedAt(inRoot(`${folder}/package-lock.json`));
  return changedAt(inRoot(`${folder}/node_modules/.package-lock.json`)) >= lockChangedAt;
}

export function installBench() {
  if (!isInstalled('test/bench')) npmCi('test/bench', '--ignore-scripts');
}

export function install() {
  if (isInstalled('.')) return;
  console.log('Installing dependencies. SQLite takes a minute or two if it has to be compiled.');
  // With Node's own headers at hand, compiling SQLite needs no further download.
  const prefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(prefix, 'include/node')) ? { npm_config_nodedir: prefix } : {};
  npmCi('.', '--include=dev', { ...headers, JOBS: 'max' });
}

export function build() {
  const sources = ['apps', 'libs'].flatMap((folder) =>
    readdirSync(inRoot(folder), { recursive: true }).map((file) => join(folder, file)),
  );
  const builtAt = changedAt(cli);
  if ([...sources, 'package-lock.json'].some((file) => changedAt(inRoot(file)) > builtAt))
    exitOnFailure(spawnSync('npm run build', { cwd: root, shell: true, stdio: 'inherit' }));
}

/** Runs a script of the checkout with this process's arguments, and exits as it does. */
export function run(...script) {
  const args = [...script.map(inRoot), ...process.argv.slice(2)];
  process.exit(spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1);
}
