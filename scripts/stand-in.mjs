// Serves the tests' simulated EventStoreDB from its TypeScript source, so it needs no build.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { transformSync } from 'esbuild';

const require = createRequire(import.meta.url);
require.extensions['.ts'] = (module, file) => {
  const options = { loader: 'ts', format: 'cjs', target: 'node20' };
  module._compile(transformSync(readFileSync(file, 'utf8'), options).code, file);
};
require('../test/services/eventstoredb/serve.ts');
