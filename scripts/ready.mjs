// Brings a checkout to the point where it runs, doing only what is missing or out of date.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';

const root = dirname(import.meta.dirname);
export const cli = join(root, 'dist/apps/hub/src/main.js');
export const inRoot = (path) => join(root, path);

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function npm(args, env = {}) {
  const { status } = spawnSync(`npm ${args}`, {
    cwd: root,
    shell: true,
    stdio: 'inherit',
    env: { ...env, ...process.env },
  });
  if (status !== 0) process.exit(status ?? 1);
}

export function install() {
  if (
    changedAt(inRoot('node_modules/.package-lock.json')) >= changedAt(inRoot('package-lock.json'))
  )
    return;
  console.log('Installing dependencies. SQLite takes a minute or two if it has to be compiled.');
  // With Node's own headers at hand, compiling SQLite needs no further download.
  const prefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(prefix, 'include/node')) ? { npm_config_nodedir: prefix } : {};
  npm('ci --include=dev', headers);
}

export function build() {
  const sources = ['apps', 'libs'].flatMap((folder) =>
    readdirSync(inRoot(folder), { recursive: true }).map((file) => join(folder, file)),
  );
  const builtAt = changedAt(cli);
  if ([...sources, 'package-lock.json'].some((file) => changedAt(inRoot(file)) > builtAt))
    npm('run build');
}
