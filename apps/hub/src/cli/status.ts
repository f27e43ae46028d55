import type { Status } from '#event-sourcing/runtime';
import type { Count, Refusal, SourceView } from '#operations';
import { HubClient } from './client';
import { NEEDS_ATTENTION, type Options, print } from './options';
import { counted, plain, table } from './terminal';

export async function status(options: Options & { check?: boolean }): Promise<void> {
  const hub = new HubClient(options);
  const { caughtUp, heldBack, consumers } = await hub.get<Status>('/status');
  const { data: sources } = await hub.get<{ data: SourceView[] }>('/sources');
  const { data: refusals } = await hub.get<{ data: Refusal[] }>('/refusals');
  const { data: counts } = await hub.get<{ data: Count[] }>('/counts');

  const total = (projection: string, state: string): number =>
    counts
      .filter((each) => each.projection === projection && each.status === state)
      .reduce((sum, { count }) => sum + count, 0);
  const parkedEvents = consumers.reduce((sum, { parked }) => sum + parked, 0);
  const attention = [
    counted(
      consumers.filter(({ fault }) => fault).length,
      'consumer with an error',
      'consumers with an error',
    ),
    counted(
      consumers.filter(({ worker, caughtUp }) => !worker && !caughtUp).length,
      'consumer that no worker runs',
      'consumers that no worker runs',
    ),
    counted(parkedEvents, 'parked event'),
    counted(total('deliveries', 'parked'), 'parked delivery', 'parked deliveries'),
    counted(total('flows', 'needs_attention'), 'flow'),
  ].filter((text) => !text.startsWith('0 '));
  if (heldBack) attention.unshift('an unfinished upgrade');

  const parts = [
    `${hub.url} is ${caughtUp ? 'caught up' : 'catching up'}.` +
      (attention.length > 0 ? ` Needs attention: ${attention.join(', ')}.` : ''),
    table([
      ['CONSUMER', 'LAG', 'PARKED', 'ERROR'],
      ...consumers.map(({ name, lagSeconds, parked, fault, worker }) => [
        name,
        `${lagSeconds.toFixed(1)}s`,
        parked,
        fault ?? (worker ? null : 'No worker runs it'),
      ]),
    ]),
    table([
      ['SOURCE', 'PROVIDER', 'LAST DELIVERY', 'APPLIED', 'PASSED', 'PARKED', 'PENDING'],
      ...sources.map(
        ({ name, provider, lastDeliveryAt, deliveries: { applied, passed, parked, pending } }) => [
          name,
          provider,
          lastDeliveryAt ?? 'never',
          applied,
          passed,
          parked,
          pending,
        ],
      ),
    ]),
  ];
  if (heldBack) parts.splice(1, 0, `${heldBack}.`);
  for (const { name, outdated } of sources) {
    if (outdated)
      parts.push(
        `The stored deliveries of ${name} may be read differently now: ${plain(outdated.reason)}.\n` +
          `To see what would change: ${outdated.command} --dry-run`,
      );
  }
  if (refusals.length > 0) {
    const rows = refusals.map(({ source, count, lastAt, status, reason }) => [
      source ?? '(unknown)',
      count,
      lastAt,
      `${status} ${reason}`,
    ]);
    parts.push(table([['REFUSED AT', 'TIMES', 'LAST', 'REASON'], ...rows]));
  }
  print(
    options,
    { caughtUp, heldBack, attention, consumers, sources, refusals },
    parts.join('\n\n'),
  );
  if (options.check && attention.length > 0) process.exitCode = NEEDS_ATTENTION;
}
