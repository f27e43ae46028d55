import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const CLI = join(__dirname, '../../dist/apps/hub/src/main.js');
/** Node's arguments for running it. */
export const RUN_CLI = ['--require', join(__dirname, 'known-paths.cjs'), CLI];

const folders: string[] = [];

/** A folder that goes when the test file ends. */
export function scratch(): string {
  const folder = mkdtempSync(join(tmpdir(), 'tributary-test-'));
  folders.push(folder);
  return folder;
}

export function removeScratch(): void {
  for (const folder of folders.splice(0))
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** Runs the built CLI to its end. */
export function tributary(args: string[], { cwd = process.cwd(), env = {} } = {}) {
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, timeout: 120_000, maxBuffer: 1 << 26 };
    execFile(process.execPath, [...RUN_CLI, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}
