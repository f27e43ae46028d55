import type { Found } from '#operations';
import { quote } from '#platform';
import { HubClient } from './client';
import { type Options, print } from './options';
import { table } from './terminal';

export async function search(text: string, options: Options): Promise<void> {
  const found = await new HubClient(options).get<Found>('/search', { q: text });
  const rows = found.data.map(({ kind, source, id, status, stream }) => [
    kind,
    source,
    id,
    status,
    stream,
  ]);
  const lines = [
    rows.length > 0
      ? table([['KIND', 'SOURCE', 'ID', 'STATUS', 'STREAM'], ...rows])
      : `Nothing has the id or number ${quote(text)}.`,
    ...(found.more ? ['There are more.'] : []),
    ...found.unsearched.map((name) => `${name} is being rebuilt, and was not searched.`),
  ];
  print(options, found, lines.join('\n'));
  if (rows.length === 0) process.exitCode = 1;
}
