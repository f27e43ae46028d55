import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../services/free-port';
import { CLI } from '../support/cli';
import { until } from '../support/until';
import { SECRET } from './traffic';

const KEY = 'only-for-the-benchmark';
const PATIENCE_MS = 900_000;
const TICKS_PER_SECOND = Number(execFileSync('getconf', ['CLK_TCK']));

/** The hub or a peer, in a process and a folder of its own. Its output goes to a file. */
export class Server {
  readonly dir = mkdtempSync(join(tmpdir(), 'tributary-bench-'));
  private process!: ChildProcess;
  private args: string[] = [];
  private env = {};

  private constructor(readonly port: number) {}

  static async peer(file: string, env = {}): Promise<Server> {
    const server = new Server(await freePort());
    server.args = [join(__dirname, 'peers', file)];
    server.env = { PORT: server.port, DIR: server.dir, SECRET, ...env };
    await server.start();
    return server;
  }

  /** With its default settings, apart from those given. */
  static async hub(settings: Record<string, unknown> = {}, source = {}): Promise<Server> {
    const server = new Server(await freePort());
    const config = join(server.dir, 'tributary.yaml');
    const vrio = { provider: 'vrio', secret: SECRET, timezone: 'America/Denver', ...source };
    const apiKeys = [{ name: 'bench', key: KEY, role: 'admin' }];
    const sources = { vrio, ...(settings.sources as object) };
    writeFileSync(
      config,
      JSON.stringify({ http: { port: server.port }, apiKeys, ...settings, sources }),
    );
    const profile = process.env.BENCH_PROFILE;
    server.args = [
      ...(profile ? ['--cpu-prof', `--cpu-prof-dir=${profile}`] : []),
      CLI,
      'serve',
      '--config',
      config,
    ];
    await server.start();
    await server.settle();
    return server;
  }

  async start(): Promise<void> {
    const logFile = join(this.dir, 'output.log');
    const log = openSync(logFile, 'a');
    const child = spawn(process.execPath, this.args, {
      env: { ...process.env, ...this.env },
      stdio: ['ignore', log, log],
    });
    closeSync(log);
    const kill = () => child.kill('SIGKILL');
    process.on('exit', kill);
    this.process = child.on('exit', () => process.off('exit', kill));
    await this.waitFor('the server', async () => {
      if (child.exitCode !== null) throw new Error(readFileSync(logFile, 'utf8').slice(-2000));
      return (await this.call('/health/ready').catch(() => undefined))?.status === 'ready';
    });
  }

  async stop(): Promise<void> {
    this.process.kill('SIGTERM');
    await once(this.process, 'exit');
  }

  async remove(): Promise<void> {
    await this.stop();
    rmSync(this.dir, { recursive: true });
  }

  async call(path: string, method = 'GET', json?: object) {
    const type = json && { 'content-type': 'application/json' };
    const headers = { authorization: `Bearer ${KEY}`, ...type };
    const request = { method, headers, body: JSON.stringify(json) };
    const response = await fetch(`http://127.0.0.1:${this.port}${path}`, request);
    const text = await response.text();
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${text}`);
    return text && JSON.parse(text);
  }

  async waitFor(what: string, probe: () => Promise<unknown>): Promise<void> {
    await until(what, probe, PATIENCE_MS, 25);
  }

  settle(): Promise<void> {
    return this.waitFor(
      'the hub to catch up',
      async () => (await this.call('/v1/status')).caughtUp,
    );
  }

  get dataBytes(): number {
    const data = join(this.dir, 'data');
    return readdirSync(data).reduce((sum, file) => sum + statSync(join(data, file)).size, 0);
  }

  /** This and `cpuSeconds` need Linux. */
  get peakMegabytes(): number {
    const status = readFileSync(`/proc/${this.process.pid}/status`, 'utf8');
    return (Number(/VmHWM:\s+(\d+)/.exec(status)![1]) * 1024) / 1e6;
  }

  get cpuSeconds(): number {
    const [user, system] = readFileSync(`/proc/${this.process.pid}/stat`, 'utf8')
      .split(') ')[1]!
      .split(' ')
      .slice(11);
    return (Number(user) + Number(system)) / TICKS_PER_SECOND;
  }
}
