import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Source } from '#inbox';
import { freePort } from '../services/free-port';
import { SECRET, signedRequest, sourceOf } from './adapter';
import { removeScratch, RUN_CLI, scratch, tributary } from './cli';
import { bytesOf } from './fixtures';
import { until } from './until';

export const KEYS = {
  read: 'test-key-for-reading-0001',
  write: 'test-key-for-writing-0002',
  admin: 'test-key-for-admins-00003',
};

const SOURCES = { vrio: { provider: 'vrio', currency: 'USD' }, points: { provider: 'points' } };

export interface HubOptions {
  /** The configuration's top level. A source gets the tests' secret unless it has its own. */
  settings?: {
    sources?: Record<string, { provider: string; [key: string]: unknown }>;
    [key: string]: unknown;
  };
  dir?: string;
  args?: string[];
  env?: Record<string, string>;
  /** A shell command to run before the hub, in its process: `ulimit -f 2000`. */
  before?: string;
  /** The command line of another build. */
  main?: string;
}

interface SendOptions {
  secret?: string;
  /** What is signed, if it isn't the body. */
  signed?: unknown;
  headers?: Record<string, string>;
  path?: string;
}

const hubs = new Set<Hub>();

afterAll(async () => {
  await Promise.all([...hubs].map((hub) => hub.stop('SIGKILL')));
  removeScratch();
});

/** The built hub as a process of its own, used as a provider and an operator would. */
export class Hub {
  readonly url: string;
  readonly dir: string;
  readonly configFile: string;
  /** All that it has printed, over restarts too. */
  output = '';
  process!: ChildProcess;
  private signers: Record<string, Source> = {};
  private exited: Promise<unknown> = Promise.resolve();

  private constructor(
    readonly port: number,
    private options: HubOptions,
  ) {
    this.url = `http://127.0.0.1:${port}`;
    this.dir = options.dir ?? scratch();
    this.configFile = join(this.dir, `tributary-${port}.yaml`);
    this.configure();
    hubs.add(this);
  }

  /** Configured but not running, for the CLI. */
  static async prepare(options: HubOptions = {}): Promise<Hub> {
    return new Hub(await freePort(), options);
  }

  static async start(options: HubOptions = {}): Promise<Hub> {
    return (await Hub.prepare(options)).start();
  }

  get hasEnded(): boolean {
    return this.process.exitCode !== null || this.process.signalCode !== null;
  }

  /** Also starts it again after `stop`, on the same port and data. `settings` are added to. */
  async start(changes: HubOptions = {}): Promise<this> {
    const settings = { ...this.options.settings, ...changes.settings };
    this.options = { ...this.options, ...changes, settings };
    this.configure();
    const { args = [], env, before = ':', main } = this.options;
    const command = [...(main ? [main] : RUN_CLI), 'serve', '--config', this.configFile, ...args];
    this.process = spawn('sh', ['-c', `${before}; exec "$@"`, 'sh', process.execPath, ...command], {
      env: { ...process.env, ...env },
    });
    for (const stream of [this.process.stdout!, this.process.stderr!])
      stream.setEncoding('utf8').on('data', (text) => (this.output += text));
    this.exited = once(this.process, 'close');
    await until('the hub to be ready', async () => {
      if (this.hasEnded) throw new Error(`The hub did not start: ${this.output.slice(-2000)}`);
      return (await this.fetch('/health/ready').catch(() => undefined))?.status === 200;
    });
    return this;
  }

  /** Gives the exit code. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    this.process?.kill(signal);
    await this.exited;
    return this.process?.exitCode;
  }

  cli(...args: string[]) {
    return tributary([...args, '--config', this.configFile], { cwd: this.dir });
  }

  async fetch(path: string, init: RequestInit = {}) {
    const response = await fetch(this.url + path, { signal: AbortSignal.timeout(60_000), ...init });
    const bytes = Buffer.from(await response.arrayBuffer());
    return {
      status: response.status,
      headers: response.headers,
      bytes,
      get json() {
        return JSON.parse(bytes.toString());
      },
    };
  }

  /** Posts a webhook, signed as the source's provider would. */
  send(
    name: string,
    body: unknown,
    { secret, signed = body, headers, path = '' }: SendOptions = {},
  ) {
    const { provider, ...settings } = this.sources[name]!;
    const source = (this.signers[name] ??= sourceOf(provider, settings));
    const proof = signedRequest(source, signed, secret);
    const query = new URLSearchParams(proof.query as Record<string, string>);
    return this.fetch(`/webhooks/${name}${path}${query.size > 0 ? `?${query}` : ''}`, {
      method: 'POST',
      body: bytesOf(body),
      headers: { ...(proof.headers as Record<string, string>), ...headers },
    });
  }

  /** Sends in turn, expecting a 200 for each, then waits for the hub to catch up. */
  async deliver(name: string, ...bodies: unknown[]): Promise<void> {
    for (const body of bodies) expect((await this.send(name, body)).status).toBe(200);
    await this.settle();
  }

  /** Calls `/v1` as an admin. */
  api(method: string, path: string, body?: unknown, headers: Record<string, string> = {}) {
    return this.fetch(`/v1${path}`, {
      method,
      body: body === undefined ? undefined : bytesOf(body),
      headers: {
        authorization: `Bearer ${KEYS.admin}`,
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
    });
  }

  async get(path: string) {
    const { status, json } = await this.api('GET', path);
    if (status !== 200) throw new Error(`GET /v1${path} answered ${status}: ${json.detail}`);
    return json;
  }

  /** Every page of a list. */
  async list(path: string, limit = 500) {
    const first = `${path}${path.includes('?') ? '&' : '?'}limit=${limit}`;
    let page = await this.get(first);
    const all = page.data;
    while (page.next !== null && page.data.length > 0) {
      page = await this.get(`${first}&after=${encodeURIComponent(page.next)}`);
      all.push(...page.data);
    }
    return all;
  }

  view(kind: string, source: string, id: string | number) {
    return this.get(`/${kind}/${source}/${encodeURIComponent(id)}`);
  }

  async settle(): Promise<void> {
    await until(
      'the hub to catch up',
      async () => (await this.api('GET', '/status')).json.caughtUp,
    );
  }

  private get sources() {
    return (
      this.options.settings?.sources ??
      (SOURCES as NonNullable<Required<HubOptions>['settings']['sources']>)
    );
  }

  private configure(): void {
    this.signers = {};
    const { http, ...settings } = this.options.settings ?? {};
    const sources = Object.entries(this.sources).map(([name, each]) => [
      name,
      { secret: SECRET, ...each },
    ]);
    const config = {
      dataDir: 'data',
      apiKeys: Object.entries(KEYS).map(([role, key]) => ({ name: role, role, key })),
      ...settings,
      http: { host: '127.0.0.1', port: this.port, ...(http as object) },
      sources: Object.fromEntries(sources),
    };
    writeFileSync(this.configFile, JSON.stringify(config));
  }
}
