// Preloaded into the hubs and commands that tests start. Finding their 3,000 modules takes a fifth
// of each start, and the tests make hundreds, so what one process found is kept for the next.
const { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const { dirname, join } = require('node:path');

const FILE = join(__dirname, '../../node_modules/.cache/known-paths.json');
const builtAt = statSync(join(__dirname, '../../dist/apps/hub/src/main.js')).mtimeMs;
const build = `${__dirname} ${process.version} ${builtAt}`;

function read() {
  try {
    const kept = JSON.parse(readFileSync(FILE, 'utf8'));
    return kept.build === build ? kept.paths : [];
  } catch {
    return [];
  }
}

const paths = new Map(read());
const known = paths.size;

const resolve = Module._resolveFilename;
Module._resolveFilename = (request, parent, isMain, options) => {
  if (options || !parent) return resolve.call(Module, request, parent, isMain, options);
  const key = `${parent.path}\n${request}`;
  if (!paths.has(key)) paths.set(key, resolve.call(Module, request, parent, isMain));
  return paths.get(key);
};

process.on('exit', () => {
  if (paths.size === known) return;
  const draft = `${FILE}.${process.pid}`;
  try {
    mkdirSync(dirname(FILE), { recursive: true });
    writeFileSync(draft, JSON.stringify({ build, paths: [...paths] }));
    renameSync(draft, FILE);
  } catch {
    // A test may forbid writing. The next process then looks for itself.
  }
});
