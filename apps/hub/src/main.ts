#!/usr/bin/env node
import { messageOf } from '#platform';
import { program } from './cli/program';

program.parseAsync().catch((error: unknown) => {
  // Exits at once: a failed start may leave connections that would keep the process alive.
  process.stderr.write(`tributary: ${messageOf(error)}\n`, () => process.exit(1));
});
