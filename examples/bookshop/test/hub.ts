// The real hub, as a process, with this project's tributary.yaml.
import assert from 'node:assert/strict';
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

const require = createRequire(import.meta.url);
const manifest = require.resolve('tributary/package.json');
const CLI = join(dirname(manifest), require(manifest).bin.tributary);

const OPS_KEY = 'a-key-for-these-tests';
const SECRET = 'a-secret-for-these-tests';

export async function until<Value>(what: string, look: () => Value | Promise<Value>) {
  for (const end = Date.now() + 60_000; Date.now() < end; await sleep(50)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`Gave up waiting for ${what}`);
}

export class Hub {
  private readonly env: NodeJS.ProcessEnv;
  private child: ChildProcess | undefined;
  private url = '';

  constructor(env: Record<string, string>) {
    const secrets = { OPS_KEY, STOREFRONT_SECRET: SECRET, TILLPAY_SECRET: SECRET };
    this.env = { ...process.env, PORT: '0', ...secrets, ...env };
  }

  async start(): Promise<void> {
    const child = (this.child = spawn(process.execPath, [CLI, 'serve'], { env: this.env }));
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => (output += text));
    this.url = await until('the hub to listen', () => {
      assert.equal(child.exitCode, null, output);
      return /"url":"([^"]+)"/.exec(output)?.[1];
    });
    this.env.PORT = new URL(this.url).port;
  }

  async kill(): Promise<void> {
    if (this.child?.kill('SIGKILL')) await once(this.child, 'exit');
  }

  /** Runs a command with `--json`. */
  async cli(...args: string[]) {
    const command = [CLI, ...args, '--json'];
    const { stdout } = await promisify(execFile)(process.execPath, command, { env: this.env });
    return JSON.parse(stdout);
  }

  async send(source: 'shop' | 'till', payload: object): Promise<void> {
    const body = JSON.stringify(payload);
    const header = source === 'shop' ? 'Storefront-Signature' : 'Tillpay-Signature';
    const headers = { [header]: createHmac('sha256', SECRET).update(body).digest('hex') };
    const reply = await fetch(`${this.url}/webhooks/${source}`, { method: 'POST', body, headers });
    assert.equal(reply.status, 200, await reply.text());
  }

  async get(path: string) {
    const headers = { authorization: `Bearer ${OPS_KEY}` };
    return JSON.parse(await (await fetch(`${this.url}/v1${path}`, { headers })).text());
  }

  caughtUp() {
    return until('the hub to catch up', async () => (await this.get('/status')).caughtUp);
  }

  finished(id: string) {
    return until(`${id} to finish`, async () => {
      const flow = await this.get(`/flows/${id}`);
      assert.notEqual(flow.state, 'needs_attention', flow.reason);
      return flow.state === 'done' && flow;
    });
  }
}
