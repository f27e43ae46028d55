import { readFileSync } from 'node:fs';
import type { Ref } from '#event-sourcing';
import type { RunView } from '#event-sourcing/runtime';
import type { ErasureView, Person } from '#operations';
import { messageOf, quote, textOf, warningsAbout } from '#platform';
import { HubClient } from './client';
import { confirmed } from './confirm';
import { erasedLines, foundNothing, refText } from './erased';
import { STANDARD_STREAM } from './input';
import { kindNamed } from './kinds';
import { type Options, print } from './options';
import { follow, type RunOptions, summaryOf } from './runs';
import { counted, listed } from './terminal';

/** The hub reads its whole log before it answers. `fetch` waits no longer than this. */
const SEARCH_MS = 300_000;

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

  if (process.stderr.isTTY)
    console.error('Searching the log, which can take minutes if it is large.');
  if (people.length > 0 && !dryRun && !yes && process.stdin.isTTY) {
    const found: RunView[] = [];
    for (const person of people) found.push(await start(person, true));
    console.error(found.flatMap(erasedLines).join('\n'));
    if (found.every(foundNothing) || !(await confirmed('Erase all of this? It cannot be undone.')))
      return console.error('Nothing was erased.');
    console.error('Erasing. Stopping this command does not stop an erasure that is under way.');
  }
  const runs: RunView[] = [];
  for (const person of people) runs.push(await follow(hub, await start(person, dryRun), options));
  // A dry run has its whole result from the start, so `--no-wait` shows that too.
  const lines = dryRun ? runs.flatMap(erasedLines) : runs.map(summaryOf);
  print(
    options,
    from ? runs : (runs[0] as RunView),
    lines.join('\n') || 'The file has no erasures.',
  );
}

/** All of them, since a part of the list would not do after a restore. */
export async function erasures(options: Options): Promise<void> {
  const list = await new HubClient(options).list<ErasureView>('/erasures');
  const rows = list.data.map(({ id, by, requestedAt, completedAt, ...erased }) => [
    ...[id, by ?? '(hub)', requestedAt, completedAt ?? 'under way'],
    subjectOf(erased),
  ]);
  const header = ['ID', 'BY', 'REQUESTED', 'COMPLETED', 'OF'];
  print(options, list, listed([header, ...rows], null, 'Nobody has been erased.'));
}

function subjectOf({
  aggregates: [first, ...others],
  deliveries,
}: Pick<ErasureView, 'aggregates' | 'deliveries'>): string {
  if (first) return refText(first) + (others.length > 0 ? ` and ${others.length} more` : '');
  return deliveries.length > 0 ? counted(deliveries.length, 'body', 'bodies') : 'nothing was found';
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
