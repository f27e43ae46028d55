// Runs the specs that stand beside the code, which need no server and no build.
import { install, run } from './ready.mjs';

install();
process.argv.push('--roots=apps', '--roots=libs');
run('node_modules/jest/bin/jest.js');
