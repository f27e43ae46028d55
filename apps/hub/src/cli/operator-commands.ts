import { type Command, InvalidArgumentError, Option } from 'commander';
import { remoteCommand } from './command';
import type { DeliveriesOptions } from './deliveries';
import type { DoctorOptions } from './doctor';
import type { EraseOptions } from './erase';
import type { FlowsOptions } from './flows';
import type { ViewsOptions } from './list';
import type { ListOptions, Options } from './options';
import type { RebuildOptions } from './rebuild';
import type { RepublishOptions } from './republish';
import type { RetranslateOptions } from './retranslate';
import type { RetryOptions } from './retry';

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Not a whole number above 0.');
  return Number(text);
}

function paged(command: Command): Command {
  return command
    .option('--limit <count>', 'the most to list', count, 50)
    .option('--after <cursor>', 'go on from an earlier list');
}

const noWait = (): Option => new Option('--no-wait', 'start the run and return at once');

export function addOperatorCommands(): void {
  remoteCommand('status', 'show lag, parked work, sources and refused requests', 'status --check')
    .option('--check', 'exit with 2 if anything needs attention')
    .action(async (options: Options) => (await import('./status.js')).status(options));

  remoteCommand(
    'doctor',
    'prove from the log that every outcome, view and message is there',
    'doctor',
  )
    .option('--patience <seconds>', 'how long a consumer may stand still', count, 20)
    .action(async (options: DoctorOptions) => (await import('./doctor.js')).doctor(options));

  remoteCommand(
    'reload',
    "take up changes to the hub's sources, secrets, keys and mappings",
    'reload',
  ).action(async (options: Options) => (await import('./reload.js')).reload(options));

  remoteCommand(
    'search <text>',
    'find by an id, order number, reference, tracking number, email or phone',
    'search 1Z999AA10123456784',
  ).action(async (text: string, options: Options) =>
    (await import('./search.js')).search(text, options),
  );

  paged(
    remoteCommand(
      'list <kind>',
      'list orders, shipments or another kind, newest first',
      'list orders --payment-status authorized',
      'list shipments --status in_transit --updated-before 2026-03-01',
      'list orders --customer ana@example.com --csv > orders.csv',
    ),
  )
    .option('--source <source>', 'only those of this source')
    .option('--status <statuses>', 'only those with one of these, with commas between')
    .option('--payment-status <statuses>', "the same for an order's payment")
    .option('--customer <contact>', 'only those with this email or phone number')
    .option('--updated-since <time>', "by the provider's time: at or after this")
    .option('--updated-before <time>', "by the provider's time: before this")
    .option('--changed-since <time>', 'what the hub changed since then, oldest change first')
    .addOption(new Option('--csv', 'print the whole selection as CSV').conflicts(['json', 'limit']))
    .action(async (kind: string, options: ViewsOptions) =>
      (await import('./list.js')).list(kind, options),
    );

  remoteCommand(
    'show <kind> <source> <id>',
    "show an aggregate's view and history",
    'show order vrio 1042',
    'show shipment vrio 77 --at 2026-03-01T09:30:00Z',
  )
    .option('--at <time>', 'as the hub knew it then')
    .action(async (kind: string, source: string, id: string, options: Options) =>
      (await import('./show.js')).show(kind, source, id, options),
    );

  paged(
    remoteCommand(
      'deliveries [id]',
      'list deliveries, newest first, or show one',
      'deliveries --source vrio --state parked',
      'deliveries 9f2c41d07be85a36c1f0d94e72ab5c18 --body > body.json',
    ),
  )
    .option('--source <source>', 'only those of this source')
    .addOption(
      new Option('--state <state>', 'only those in this state').choices([
        'pending',
        'applied',
        'passed',
        'parked',
        'dismissed',
      ]),
    )
    .option('--type <type>', "only those of this type, by the provider's name for it")
    .option('--from <time>', 'received at or after this time')
    .option('--to <time>', 'received before this time')
    .addOption(new Option('--body', 'print the bytes of that delivery').conflicts('json'))
    .action(async (id: string | undefined, options: DeliveriesOptions) =>
      (await import('./deliveries.js')).deliveries(id, options),
    );

  paged(
    remoteCommand(
      'parked',
      'list the events that consumers could not handle',
      'parked --consumer kafka-tributary',
    ),
  )
    .option('--consumer <name>', 'only those of this consumer')
    .action(async (options: ListOptions) => (await import('./parked.js')).parked(options));

  paged(
    remoteCommand(
      'flows [action] [ids...]',
      'list flows, newest first, or show, retry, resolve or cancel some',
      'flows --state needs_attention',
      'flows show capture:vrio:1042',
      'flows retry capture:vrio:1042',
      'flows resolve capture:vrio:1042 --note "Captured by hand"',
    ),
  )
    .option('--source <source>', 'list only those of this source')
    .addOption(
      new Option('--state <state>', 'list only those in this state').choices([
        'waiting',
        'running',
        'done',
        'cancelled',
        'needs_attention',
      ]),
    )
    .option('--note <text>', 'why you retry, resolve or cancel')
    .action(async (action: string | undefined, ids: string[], options: FlowsOptions) =>
      (await import('./flows.js')).flows(action === undefined ? [] : [action, ...ids], options),
    );

  remoteCommand(
    'retry [ids...]',
    'retry parked, passed-through or dismissed deliveries, or parked events',
    'retry 9f2c41d07be85a36c1f0d94e72ab5c18',
    'retry --source vrio',
    'retry --state passed --type order_refunded',
    'retry --consumer kafka-tributary',
  )
    .addOption(
      new Option('--state <state>', 'deliveries in this state; default: parked').choices([
        'parked',
        'passed',
      ]),
    )
    .option('--source <source>', 'deliveries of this source')
    .option('--type <type>', "deliveries of this type, by the provider's name for it")
    .addOption(
      new Option(
        '--consumer <name>',
        "this consumer's parked events; ids are those of events",
      ).conflicts(['state', 'source', 'type']),
    )
    .addOption(
      new Option('--all', 'every parked delivery and event').conflicts([
        'state',
        'source',
        'type',
        'consumer',
      ]),
    )
    .action(async (ids: string[], options: RetryOptions) =>
      (await import('./retry.js')).retry(ids, options),
    );

  remoteCommand(
    'dismiss <ids...>',
    'set deliveries aside, and withdraw what they reported',
    'dismiss 9f2c41d07be85a36c1f0d94e72ab5c18 --note "A test order"',
  )
    .option('--note <text>', 'why')
    .action(async (ids: string[], options: Options) =>
      (await import('./dismiss.js')).dismiss(ids, options),
    );

  remoteCommand(
    'retranslate <source>',
    "read a source's stored deliveries again, and correct what differs",
    'retranslate vrio --dry-run',
    'retranslate vrio --from 2026-03-01',
  )
    .option('--dry-run', 'show what would change, and change nothing')
    .option('--type <type>', "only deliveries of this type, by the provider's name for it")
    .option('--from <time>', 'received at or after this time')
    .option('--to <time>', 'received before this time')
    .addOption(noWait())
    .action(async (source: string, options: RetranslateOptions) =>
      (await import('./retranslate.js')).retranslate(source, options),
    );

  remoteCommand(
    'erase',
    "erase a person's details from the log, the views and all later messages",
    'erase --email ana@example.com --dry-run',
    'erase --aggregate order:vrio:1042',
    'erase --from erasures.json',
  )
    .option('--email <address>', 'whatever has this email address')
    .option('--phone <number>', 'whatever has this phone number')
    .option('--aggregate <kind:source:id...>', 'these aggregates')
    .addOption(
      new Option('--from <file>', 'apply again what `erasures --json` printed').conflicts([
        'email',
        'phone',
        'aggregate',
      ]),
    )
    .option('--dry-run', 'list what would be erased, and change nothing')
    .option('-y, --yes', 'do not ask first')
    .addOption(noWait())
    .action(async (options: EraseOptions) => (await import('./erase.js')).erase(options));

  remoteCommand('erasures', 'list past erasures', 'erasures --json > erasures.json').action(
    async (options: Options) => (await import('./erase.js')).erasures(options),
  );

  remoteCommand(
    'rebuild [name]',
    'build a projection again from the log, then switch to it',
    'rebuild orders',
    'rebuild --all --verify',
    'rebuild orders --stream order-vrio:1042',
  )
    .option('--all', 'every projection')
    .option('--verify', 'list how it differs from the live one, and switch nothing')
    .addOption(
      new Option('--stream <stream>', 'replay this stream alone').conflicts(['all', 'verify']),
    )
    .addOption(noWait())
    .action(async (name: string | undefined, options: RebuildOptions) =>
      (await import('./rebuild.js')).rebuild(name, options),
    );

  remoteCommand(
    'republish',
    'send past events to Kafka again, with their original ids',
    'republish --kind orders --from 2026-03-01',
    'republish --kind order --source vrio --id 1042',
    'republish --prefix staging',
  )
    .option('--kind <kind>', 'only this kind of aggregate')
    .option('--source <source>', 'only this source')
    .option('--id <id>', 'only this aggregate; needs --kind and --source')
    .option('--from <time>', 'recorded at or after this time')
    .option('--to <time>', 'recorded before this time')
    .option('--prefix <prefix>', 'to other topics than the configured ones')
    .addOption(new Option('--all', 'every event').conflicts(['kind', 'source', 'id', 'from', 'to']))
    .addOption(noWait())
    .action(async (options: RepublishOptions) =>
      (await import('./republish.js')).republish(options),
    );

  paged(
    remoteCommand('runs', 'list long-running work such as rebuilds, with its progress', 'runs'),
  ).action(async (options: ListOptions) => (await import('./runs.js')).runs(options));

  remoteCommand('cancel <run>', 'stop a run', 'cancel 5d1e0c7a93b2').action(
    async (id: string, options: Options) => (await import('./runs.js')).cancel(id, options),
  );
}
