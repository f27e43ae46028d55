// The linter holds imports between libraries to one direction. This does the same for files.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { preProcessFile } from 'typescript';

const ROOT = join(__dirname, '..');

const sources = ['apps', 'libs']
  .flatMap((top) =>
    readdirSync(join(ROOT, top), { recursive: true, encoding: 'utf8' }).map((file) =>
      posix.join(top, file.replaceAll('\\', '/')),
    ),
  )
  .filter((file) => /\/src\/.*\.tsx?$/.test(file) && !file.endsWith('.spec.ts'));

/** The project's own files that `file` imports or re-exports, whether for values or for types. */
function importsOf(file: string): string[] {
  const { importedFiles } = preProcessFile(readFileSync(join(ROOT, file), 'utf8'));
  return importedFiles
    .map(({ fileName }) => fileName)
    .filter((name) => /^[.#]/.test(name) && !/\.(css|json)$/.test(name))
    .map((name) => {
      const path = name.startsWith('#')
        ? name.replace(/^#([a-z-]+)/, `${name === '#sandbox' ? 'apps' : 'libs'}/$1/src`)
        : posix.join(posix.dirname(file), name.replace(/\.js$/, ''));
      const found = ['.ts', '.tsx', '/index.ts'].find((end) => sources.includes(path + end));
      if (!found) throw new Error(`${file} imports ${name}, which is not a source file`);
      return path + found;
    });
}

function cyclesAmong(files: string[], importsOf: (file: string) => string[]): string[] {
  const cycles: string[] = [];
  const visited = new Set<string>();
  const visit = (file: string, trail: string[]) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' → '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const imported of importsOf(file)) visit(imported, [...trail, file]);
  };
  for (const file of files) visit(file, []);
  return cycles;
}

it('tells a cycle from a file that two others import', () => {
  const imports = { a: ['b', 'c'], b: ['d'], c: ['d', 'e'], d: [], e: ['f'], f: ['c'] };
  expect(cyclesAmong(['a'], (file) => imports[file])).toEqual(['c → e → f → c']);
});

it('has no files that import each other, directly or through others', () => {
  expect(sources).toContain('libs/order/src/order.ts');
  expect(cyclesAmong(sources, importsOf)).toEqual([]);
});
