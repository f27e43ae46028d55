import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { freePort } from '../services/free-port';
import { CLI, scratch } from '../support/cli';
import { until } from '../support/until';
import { blocksIn, ROOT, textOf } from './pages';

const [HUB, DEMO, RECEIVER] = ['8080', '8081', '9000'];
const FOLDER = '/home/you/tributary';
// What differs from run to run. The times in the manual's payloads are whole minutes.
const UUID = /[\da-f]{8}-[\da-f-]{27}/;
const HUBS_TIME = /\d{4}-\d\d-\d\dT\d\d:\d\d:(?!00\.000)[\d.]{6}Z/;
const VARYING = new RegExp(`${UUID.source}|${HUBS_TIME.source}`);

/**
 * Follows pages of the manual in a folder that stands for a clone.
 *
 * - An `sh` block is run, unless its fence says `sh skip`.
 * - A `text` or `json` block after it is its output, in which `…` stands for anything. With no
 *   such block, it must print nothing.
 * - A `yaml` block that begins with `# tributary.yaml` is merged into that file.
 */
export class Reader {
  private readonly dir = realpathSync(scratch());
  private readonly processes: ChildProcess[] = [];
  /** Shells that have left something running in the background. */
  private readonly withJobs: ChildProcess[] = [];
  private hub?: { port: string; key: string };
  private readonly env: NodeJS.ProcessEnv;

  private constructor(private readonly ports: Record<string, string>) {
    const outside = Object.entries(process.env).filter(([name]) => !/^npm_|_proxy$/i.test(name));
    this.env = {
      ...Object.fromEntries(outside),
      npm_config_cache: join(this.dir, '.npm'),
      npm_config_offline: 'true',
      npm_config_update_notifier: 'false',
    };
    // `npx` finds the command in the clone's package.json. Without its scripts, nothing is built.
    const { name, version, bin } = JSON.parse(textOf('package.json'));
    writeFileSync(join(this.dir, 'package.json'), JSON.stringify({ name, version, bin }));
    mkdirSync(join(this.dir, 'node_modules'));
    for (const path of ['dist', 'node_modules/standardwebhooks'])
      symlinkSync(join(ROOT, path), join(this.dir, path));
  }

  static async withClone(): Promise<Reader> {
    const ports: Record<string, string> = {};
    for (const port of [HUB, DEMO, RECEIVER]) ports[port] = String(await freePort());
    return new Reader(ports);
  }

  /** Gives the number of outputs that it compared. */
  async follow(page: string): Promise<number> {
    const blocks = blocksIn(textOf(page));
    let compared = 0;
    for (const [at, { info, code }] of blocks.entries()) {
      if (info === 'yaml' && code.startsWith('# tributary.yaml')) this.configure(code);
      if (info !== 'sh') continue;
      const next = blocks[at + 1];
      const shown = next && ['text', 'json'].includes(next.info) ? next : undefined;
      const printed = await this.run(code);
      if (shown) compared++;
      expectShown(code, printed, shown);
    }
    return compared;
  }

  /** Runs commands as if pasted, and gives their output as it would be on the reader's machine. */
  async run(commands: string): Promise<string> {
    let output = '';
    if (commands === 'npm start\n') await this.serve();
    else if (commands.startsWith('npx tributary demo')) output = await this.demo(commands);
    else {
      const { shell, printed } = this.paste(commands);
      const [code] = await once(shell, 'exit');
      output = printed();
      if (code !== 0) throw new Error(`${commands} failed with: ${output}`);
    }
    await this.settle();
    return Object.entries(this.ports)
      .reduce((text, [shown, port]) => text.replaceAll(`:${port}`, `:${shown}`), output)
      .replaceAll(this.dir, FOLDER);
  }

  async leave(): Promise<void> {
    const running = this.processes.filter(({ exitCode }) => exitCode === null);
    for (const { pid } of [...running, ...this.withJobs]) {
      try {
        process.kill(-pid!, 'SIGKILL');
      } catch {
        // The page has ended its job itself.
      }
    }
    await Promise.all(running.map((each) => once(each, 'exit')));
  }

  /** Variables last from one shell to the next, as they would in one terminal. */
  private paste(commands: string) {
    const file = join(this.dir, `.output-${this.processes.length}`);
    writeFileSync(file, '');
    const script = [
      `exec >'${file}' 2>&1; [ -f .variables ] && . ./.variables; set -ae`,
      this.withPorts(commands),
      'export -p >.variables',
    ].join('\n');
    const options = { cwd: this.dir, env: this.env, detached: true, stdio: 'ignore' } as const;
    const shell = spawn('bash', ['-c', script], options);
    this.processes.push(shell);
    if (/ &$/m.test(commands)) this.withJobs.push(shell);
    return { shell, printed: () => readFileSync(file, 'utf8') };
  }

  private async started(commands: string, isReady: (printed: string) => unknown) {
    const { shell, printed } = this.paste(commands);
    await until(commands, () => {
      if (shell.exitCode !== null) throw new Error(`${commands} ended with: ${printed()}`);
      return isReady(printed());
    });
    return printed();
  }

  /** What `npm start` does once it has built. test/sandbox/demo.spec.ts runs the script itself. */
  private async serve(): Promise<void> {
    const port = this.ports[HUB]!;
    this.configure(`http: { port: ${port} }`);
    await this.started(`'${process.execPath}' '${CLI}' serve`, () =>
      fetch(`http://127.0.0.1:${port}/health/ready`).then(
        ({ ok }) => ok,
        () => false,
      ),
    );
    const variables = readFileSync(join(this.dir, 'tributary.env'), 'utf8');
    this.hub = { port, key: /ADMIN_KEY=(\w+)/.exec(variables)![1]! };
  }

  /** The reader copies the key that the demo prints. */
  private async demo(commands: string): Promise<string> {
    const output = await this.started(commands, (printed) => printed.includes('Ctrl-C'));
    this.hub = { port: this.ports[DEMO]!, key: /with the key (\w+)/.exec(output)![1]! };
    this.env.TRIBUTARY_API_KEY = this.hub.key;
    return output;
  }

  private configure(yaml: string): void {
    const file = join(this.dir, 'tributary.yaml');
    const before = existsSync(file) ? parse(readFileSync(file, 'utf8')) : {};
    writeFileSync(file, stringify(merged(before, parse(this.withPorts(yaml)))));
  }

  private withPorts(text: string): string {
    return text.replace(/\b\d{4}\b/g, (number) => this.ports[number] ?? number);
  }

  /** A reader takes longer between two commands than the hub does to finish its work. */
  private async settle(): Promise<void> {
    if (!this.hub) return;
    const { port, key } = this.hub;
    const get = async (path: string) => {
      const headers = { authorization: `Bearer ${key}` };
      return (await fetch(`http://127.0.0.1:${port}/v1/${path}`, { headers })).json();
    };
    const isCaughtUp = async () => (await get('status')).caughtUp;
    await until(
      'the hub to be at rest',
      async () =>
        (await isCaughtUp()) &&
        (await get('flows?state=running')).data.length === 0 &&
        (await get('destinations')).data.every((each) => !each.pending && !each.replayingFrom) &&
        (await isCaughtUp()),
    );
  }
}

function merged(before, added) {
  if (before?.constructor?.name !== 'Object') return added;
  const members = Object.entries(added).map(([key, value]) => [key, merged(before[key], value)]);
  return { ...before, ...Object.fromEntries(members) };
}

/** Ids and times that the hub makes differ from run to run. JSON may be laid out in any way. */
export function expectShown(
  commands: string,
  printed: string,
  shown = { info: 'text', code: '' },
): void {
  const plain = (text: string) =>
    shown.info === 'json'
      ? JSON.stringify(JSON.parse(text), null, 2)
      : text.trim().replace(/ +/g, ' ').replace(/ $/gm, '');
  const [actual, expected] = [plain(printed), plain(shown.code)];
  const literal = (text: string) => text.replace(/[^\w\s]/g, '\\$&');
  // On a line of its own, `…` may also stand for no lines.
  const pattern = expected
    .split(/(?:\n|^)…$|…/m)
    .map((part) => part.split(VARYING).map(literal).join('[\\w:.-]+'))
    .join('[^]*');
  if (!new RegExp(`^${pattern}$`).test(actual))
    expect(`${commands}\n${actual}`).toBe(`${commands}\n${expected}`);
}
