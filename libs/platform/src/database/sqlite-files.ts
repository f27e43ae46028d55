import { chmodSync, mkdirSync, statfsSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf } from '../errors';

const OWNER_ONLY = 0o600;
const OPEN_TO_ALL = 0o006;

/**
 * Makes the file for its owner alone, before SQLite would make it for all. Its journals inherit the
 * mode. Files that all can read are closed; access that was given to a group alone stays.
 */
export function makePrivate(file: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  try {
    // Never opens a file that exists: closing it would drop this process's locks on it.
    writeFileSync(file, '', { flag: 'wx', mode: OWNER_ONLY });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
  for (const path of [file, `${file}-wal`, `${file}-shm`]) {
    try {
      if (statSync(path).mode & OPEN_TO_ALL) chmodSync(path, OWNER_ONLY);
    } catch {
      // There is no journal, or the file is another user's, or its file system has no modes.
    }
  }
}

/** What this user can still write to the folder's disk. Nothing if the system doesn't say. */
export function freeBytesIn(folder: string): number | undefined {
  try {
    const { bavail, bsize } = statfsSync(folder);
    return bavail * bsize;
  } catch {
    return undefined;
  }
}

/** SQLite says only "disk I/O error" when a quota or a limit on a file's size is reached. */
export function whyUnwritable(file: string): string {
  const free = freeBytesIn(dirname(file));
  const room =
    free === undefined ? '' : `, with ${Math.floor(free / 2 ** 20)} MiB free on its disk`;
  return `${basename(file)} cannot be written${room}. Check the space, quotas and file size limits`;
}
