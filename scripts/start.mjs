import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { build, cli, install } from './ready.mjs';

install();
build();
// In this process, so that a signal to `npm start` reaches the hub and it can drain. For the same
// reason package.json replaces the shell by `exec`. Windows has none, and takes the second command.
process.argv.splice(1, 1, cli, existsSync('tributary.yaml') ? 'serve' : 'demo');
await import(pathToFileURL(cli).href);
