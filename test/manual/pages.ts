import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');

/** Every page of the manual, by its path from the root. */
export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.md'))
    .map((file) => `docs/${file}`),
];

export const textOf = (page: string) => readFileSync(join(ROOT, page), 'utf8');

export const FENCED = /^ *```(.*)\n([^]*?)^ *```$/gm;

/** A text's fenced blocks, each with what follows its opening fence, such as `sh`. */
export function blocksIn(text: string) {
  return [...text.matchAll(FENCED)].map(([, info, code]) => ({ info: info!, code: code! }));
}
