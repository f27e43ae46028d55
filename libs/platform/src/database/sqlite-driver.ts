import { createRequire } from 'node:module';
import type Sqlite from 'better-sqlite3';

// No one version runs everywhere. 13 crashes on Node 20. 12, once compiled for Node 24.19 or later,
// aborts the process when a statement is garbage-collected. Both are optional dependencies, so that
// npm skips 13 on Node 20, and goes on without 12 where it can't be compiled.
const PACKAGE = parseInt(process.versions.node) < 22 ? 'better-sqlite3' : 'better-sqlite3-13';

const load = createRequire(__filename);

export function sqliteDriverFile(): string {
  try {
    return load.resolve(PACKAGE);
  } catch (cause) {
    throw new Error(
      `SQLite's driver, ${PACKAGE}, is not installed. Install again with this version of Node and ` +
        'with optional dependencies. That may need Python, make and a C++ compiler.',
      { cause },
    );
  }
}

export function sqliteDriver(): typeof Sqlite {
  return load(sqliteDriverFile()) as typeof Sqlite;
}

/**
 * For a thread that needs only the driver. With the hub's flags or `NODE_OPTIONS` it would first load
 * what those preload, such as a monitoring agent, while the first webhook waits for it.
 */
export const BARE_THREAD = { eval: true, execArgv: [], env: {} };
