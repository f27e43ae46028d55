import { readFileSync } from 'node:fs';
import type { Ref } from '#event-sourcing';
import type { RunView } from '#event-sourcing/runtime';
import type { ErasureView, Person } from '#operations';
import { messageOf, quote, textOf, warningsAbout } from '#platform';
import { HubClient } from './client';
import { confirmed } from './confirm';
import { erasedLines } from './erased';
import { STANDARD_STREAM } from './input';
import { kindNamed } from './kinds';
import { type Options, print } from './options';
import { follow, type RunOptions, summaryOf } from './runs';
import { counted, listed } from './terminal';

/** The hub reads its whole log before it answers. */
const SEARCH_MS = 3_600_000;

export interface EraseOptions extends RunOptions {
  email?: string;
  phone?: string;
  aggregate?: string[];
  from?: string;
  dryRun?: boolean;
  yes?: boolean;
}

export async function erase(options: EraseOptions): Promise<void> {
  const { email, phone, aggregate, from, dryRun, yes } = options;
  if (!email && !phone && !aggregate && !from)
    throw new Error('Say whom to erase: give --email, --phone, --aggregate or --from');
  const people = from ? erasuresIn(from) : [{ email, phone, aggregates: aggregate?.map(refIn) }];
  const hub = new HubClient(options, SEARCH_MS);
  const start = (person: Person, dryRun?: boolean): Promise<RunView> =>
    hub.post<RunView>('/erasures', { ...person, dryRun });

  if (!dryRun && !yes && process.stdin.isTTY) {
    for (const person of people) console.error(erasedLines(await start(person, true)).join('\n'));
    if (!(await confirmed('Erase all of this? It cannot be undone.'))) return;
  }
  const runs: RunView[] = [];
  for (const person of people) runs.push(await follow(hub, await start(person, dryRun), options));
  print(
    options,
    from ? runs : (runs[0] as RunView),
    runs.map(summaryOf).join('\n') || 'The file has no erasures.',
  );
}

/** All of them, since a part of the list would not do after a restore. */
export async function erasures(options: Options): Promise<void> {
  const list = await new HubClient(options).list<ErasureView>('/erasures');
  const rows = list.data.map(({ id, by, requestedAt, completedAt, aggregates }) => [
    ...[id, by ?? '(hub)', requestedAt, completedAt],
    counted(aggregates.length, 'aggregate'),
  ]);
  const header = ['ID', 'BY', 'REQUESTED', 'COMPLETED', 'OF'];
  print(options, list, listed([header, ...rows], null, 'Nobody has been erased.'));
}

function refIn(text: string): Ref {
  const [, kind, source, externalId] = /^([^:]+):([^:]+):(.+)$/s.exec(text) ?? [];
  if (!kind || !source || !externalId)
    throw new Error(`${quote(text)} is not KIND:SOURCE:ID, such as order:vrio:1042`);
  return { kind: kindNamed(kind), source, externalId };
}

/** As `tributary erasures --json` prints them. Sent as one, they could pass the size of a request. */
function erasuresIn(file: string): Person[] {
  const text = textOf(readFileSync(file === STANDARD_STREAM ? 0 : file), warningsAbout(file));
  try {
    const { data } = JSON.parse(text) as { data: ErasureView[] };
    return data
      .filter(({ aggregates, deliveries }) => aggregates.length + deliveries.length > 0)
      .map(({ aggregates, deliveries }) => ({ aggregates, deliveries }));
  } catch (error) {
    throw new Error(
      `${file} is not the output of \`tributary erasures --json\`: ${messageOf(error)}`,
    );
  }
}
