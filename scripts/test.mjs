import { spawnSync } from 'node:child_process';
import { build, inRoot, install } from './ready.mjs';

install();
build();
const jest = [inRoot('node_modules/jest/bin/jest.js'), ...process.argv.slice(2)];
process.exit(spawnSync(process.execPath, jest, { stdio: 'inherit' }).status ?? 1);
