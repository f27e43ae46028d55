import { build, install, installBench, run } from './ready.mjs';

install();
installBench();
build();
run('test/bench/node_modules/tsx/dist/cli.mjs', 'test/bench/run.ts');
