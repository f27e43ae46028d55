// Runs the specs that live beside the code. They need no server, no build and no compiled SQLite.
import { download, run } from './ready.mjs';

download();
process.argv.push('--roots=apps', '--roots=libs');
run('node_modules/jest/bin/jest.js');
