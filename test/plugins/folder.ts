import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratch } from '../support/cli';

export const ROOT = join(__dirname, '../..');

/** A team's folder with these files, in which `tributary` is this checkout. */
export function folderWith(files: Record<string, string>, { installed = true } = {}): string {
  const dir = scratch();
  mkdirSync(join(dir, 'node_modules'));
  if (installed) symlinkSync(ROOT, join(dir, 'node_modules/tributary'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
  return dir;
}
