import { build, install, run } from './ready.mjs';

install();
build();
run('node_modules/jest/bin/jest.js');
