// Runs an installing npm command in the current folder, and again if a download broke off.
// npm itself retries a request only until its body begins. A later break ends the install or,
// for an optional package, makes npm leave that out and report success.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { sqlitePackage } from './ready.mjs';

const ATTEMPTS = 4;
const BROKEN_OFF =
  /^npm (?:error|ERR!) code (ECONNRESET|EPIPE|EAI_AGAIN|E\w*TIME\w*OUT|E429|E5\d\d)$/m;

const ownLibc = process.report.getReport().header.glibcVersionRuntime ? 'glibc' : 'musl';

const isBuiltForThisMachine = ({ os = [], cpu = [process.arch], libc = [ownLibc] }) =>
  os.includes(process.platform) && cpu.includes(process.arch) && libc.includes(ownLibc);

function leftOut() {
  if (!existsSync('node_modules/.package-lock.json')) return [];
  const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
  return Object.keys(packages).filter(
    (path) =>
      (path === `node_modules/${sqlitePackage}` || isBuiltForThisMachine(packages[path])) &&
      !existsSync(path),
  );
}

function attempt(args) {
  const { status, stderr } = spawnSync(`npm ${args.join(' ')} --no-color`, {
    shell: true,
    stdio: ['inherit', 'inherit', 'pipe'],
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  process.stderr.write(stderr);
  process.exitCode = status ?? 1;
  const code = BROKEN_OFF.exec(stderr)?.[1];
  if (code) return `A download failed with ${code}.`;
  const missing = leftOut();
  return missing.length > 0 ? `npm left out ${missing.join(', ')}.` : undefined;
}

const args = process.argv.slice(2);
let problem = attempt(args);
for (let next = 2; problem && next <= ATTEMPTS; next++) {
  console.error(`${problem} Starting attempt ${next} of ${ATTEMPTS}.`);
  // What has arrived is in npm's cache, so each attempt has less to fetch.
  problem = attempt([...args, '--prefer-offline']);
}
if (problem) console.error(`${problem} That was the last attempt.`);
