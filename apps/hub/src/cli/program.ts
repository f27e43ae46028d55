// Each command is loaded when it runs, so that `--help` doesn't wait for NestJS.
import { InvalidArgumentError, Option } from 'commander';
import { command, header, json, remoteCommand } from './command';
import { addOperatorCommands } from './operator-commands';
import type { Options } from './options';

export { program } from './command';

function port(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('Not a port.');
  return Number(text);
}

command('serve', 'run the hub', 'serve --config /etc/tributary.yaml')
  .addOption(
    new Option('--role <role>', 'take webhooks, process them, or both')
      .choices(['intake', 'worker', 'both'])
      .default('both'),
  )
  .action(async (options: Options & { role: 'intake' | 'worker' | 'both' }) =>
    (await import('./serve.js')).serve(options),
  );

command('demo', 'run a throwaway hub and feed it simulated traffic', 'demo --port 9000')
  .option('--port <port>', 'default: 8080, or any free port', port)
  .action(async (options: { port?: number }) => (await import('./demo.js')).demo(options));

command('init', 'write a first configuration, with generated keys', 'init').action(
  async (options: Options) => (await import('./init.js')).init(options),
);

command(
  'check',
  'list every error and warning in the configuration',
  'check --json',
  'check --connect',
)
  .option('--connect', 'also try the database, the event store and Kafka')
  .addOption(json())
  .action(async (options: Options) => (await import('./check.js')).check(options));

remoteCommand(
  'send <source> [file]',
  'post a payload, signed as the provider would, and show what it became',
  'send vrio order.json',
  "send shop order.json -H 'X-Shopify-Topic: orders/paid'",
  'send vrio --sample order_created',
)
  .option('--sample <type>', "one of the provider's sample payloads, in place of a file")
  .addOption(header())
  .action(async (source: string, file: string | undefined, options: Options) =>
    (await import('./send.js')).send(source, file, options),
  );

command(
  'try <source> <file>',
  'show what a payload becomes, with no hub running',
  'try vrio order.json',
  "try shop order.json -H 'X-Shopify-Topic: orders/paid'",
)
  .addOption(header())
  .addOption(json())
  .action(async (source: string, file: string, options: Options) =>
    (await import('./try.js')).tryFile(source, file, options),
  );

addOperatorCommands();

command('export <file>', 'write the event log to an NDJSON file', 'export backup.ndjson')
  .addOption(json())
  .action(async (file: string, options: Options) =>
    (await import('./backup.js')).exportTo(file, options),
  );

command(
  'import <file>',
  'read an export into an empty log, or resume doing so',
  'import backup.ndjson',
)
  .addOption(json())
  .action(async (file: string, options: Options) =>
    (await import('./backup.js')).importFrom(file, options),
  );

command('reset', 'empty the views and checkpoints; the next start rebuilds them', 'reset')
  .option('-y, --yes', 'do not ask first')
  .action(async (options: Options) => (await import('./reset.js')).reset(options));
