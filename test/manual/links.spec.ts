import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { FENCED, PAGES, ROOT, textOf } from './pages';

const proseOf = (page: string) => textOf(page).replace(FENCED, '');

/** As GitHub makes them from headings. */
function anchorsOf(page: string): string[] {
  return [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading!
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function linksOf(page: string) {
  return [...proseOf(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].map(
    ([, path, anchor]) => ({ file: path ? posix.join(page, '..', path) : page, anchor }),
  );
}

it.each(PAGES)('%s links only to files and headings that exist', (page) => {
  const broken = linksOf(page).filter(
    ({ file, anchor }) =>
      !existsSync(join(ROOT, file)) || (anchor !== undefined && !anchorsOf(file).includes(anchor)),
  );
  expect(broken).toEqual([]);
});

it('lists every page in the contents, or among the providers or the sagas', () => {
  const lists = ['docs/README.md', 'docs/providers/README.md'].flatMap(linksOf);
  const sagas = linksOf('docs/flows.md').filter(({ file }) => file.startsWith('docs/flows/'));
  const listed = [...lists, ...sagas].map(({ file }) => file);
  expect(PAGES.filter((page) => !listed.includes(page))).toEqual(['README.md', 'docs/README.md']);
});
