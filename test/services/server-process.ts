import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from '../support/until';

/** Reads the server's current process id, line by line, and clears up when its input ends. */
const GUARD = `
  while read -r line; do pid=$line; done
  if [ -n "$pid" ]; then kill -s "$1" "$pid"; sleep 1; fi
  rm -rf "$2"`;

/** A server and its temporary folder. Neither outlives the test process, however that ends. */
export class ServerProcess {
  readonly folder: string;
  private readonly guard: ChildProcess;
  private child: ChildProcess | undefined;

  constructor(
    private readonly name: string,
    private readonly stopSignal: 'KILL' | 'QUIT',
    parent = tmpdir(),
  ) {
    this.folder = mkdtempSync(join(parent, `tributary-${name}-`));
    this.guard = spawn('sh', ['-c', GUARD, 'guard', stopSignal, this.folder], {
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
    });
    this.guard.unref();
    (this.guard.stdin as Socket).unref();
  }

  /** Does nothing if the server runs already, so a test's clean-up can always call it. */
  async start(
    command: string,
    args: string[],
    readyLine: string,
    options: SpawnOptions = {},
  ): Promise<void> {
    if (this.child) return;
    const output = openSync(join(this.folder, 'output.log'), 'w');
    const child = spawn(command, args, {
      ...options,
      cwd: this.folder,
      stdio: ['ignore', output, output],
    });
    closeSync(output);
    await once(child, 'spawn');
    child.unref();
    this.child = child;
    this.guard.stdin!.write(`${child.pid}\n`);
    child.once('exit', () => {
      this.child = undefined;
      this.guard.stdin!.write('\n');
    });
    await until(`${this.name} to start`, () => {
      if (!this.child) throw new Error(`${this.name} exited:\n${this.output()}`);
      return this.output().includes(readyLine);
    });
  }

  /** What the server has printed since it last started. */
  output(): string {
    return readFileSync(join(this.folder, 'output.log'), 'utf8');
  }

  async stop(): Promise<void> {
    if (!this.child) return;
    this.child.ref();
    this.child.kill(`SIG${this.stopSignal}`);
    await once(this.child, 'exit');
  }

  async remove(): Promise<void> {
    await this.stop();
    if (this.guard.stdin!.writableEnded) return;
    this.guard.ref();
    this.guard.stdin!.end();
    await once(this.guard, 'exit');
  }
}
