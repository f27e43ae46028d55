// Bundles the console into dist, from where the hub serves it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const here = import.meta.dirname;
const BUNDLED = ['preact', 'currency-codes', 'first-match', 'nub', 'lossless-json'];

/** The bundle is a copy of these packages, so it carries their notices. */
function notice(name) {
  const folder = join(here, '../../node_modules', name);
  const files = readdirSync(folder).filter((file) => /^licen[sc]e/i.test(file));
  return [name, ...files.map((file) => readFileSync(join(folder, file), 'utf8'))].join('\n\n');
}

await build({
  absWorkingDir: here,
  entryPoints: {
    index: 'src/index.html',
    icon: 'src/icon.svg',
    main: 'src/main.tsx',
    style: 'src/styles/index.css',
  },
  loader: { '.html': 'copy', '.svg': 'copy' },
  outdir: '../../dist/apps/console',
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome111', 'firefox115', 'safari16.4'],
  footer: { js: `/*\n${BUNDLED.map(notice).join('\n')}*/` },
  logLevel: 'warning',
});
