import type { RunView } from '#event-sourcing/runtime';
import type { Difference, ProjectionView } from '#projections';
import { HubClient, path } from './client';
import { print } from './options';
import { follow, linesOf, type RunOptions, summaryOf } from './runs';

export interface RebuildOptions extends RunOptions {
  all?: boolean;
  verify?: boolean;
  stream?: string;
}

export async function rebuild(name: string | undefined, options: RebuildOptions): Promise<void> {
  const { all = false, verify, stream } = options;
  if (all === (name !== undefined)) throw new Error("Give a projection's name or --all");
  const hub = new HubClient(options);
  if (name !== undefined && stream !== undefined) return replay(hub, name, stream, options);

  const names =
    name === undefined
      ? (await hub.get<{ data: ProjectionView[] }>('/projections')).data.map((each) => each.name)
      : [name];
  const runs: RunView[] = [];
  // One after the other, which leaves the hub more time for its live work.
  for (const each of names) {
    const started = await hub.post<RunView>(path`/projections/${each}/rebuild`, { verify });
    const run = await follow(hub, started, options);
    runs.push(run);
    if (!options.json) console.log(summaryOf(run));
  }
  if (options.json) print(options, all ? { data: runs } : { ...runs[0] }, '');
}

async function replay(
  hub: HubClient,
  name: string,
  stream: string,
  options: RebuildOptions,
): Promise<void> {
  const answer = await hub.post<{ difference: Difference | null }>(
    path`/projections/${name}/replay`,
    { stream },
  );
  const lines = answer.difference
    ? ['Replayed the stream, and replaced its document:', ...linesOf(answer.difference)]
    : ['Replayed the stream. Its document was right already.'];
  print(options, answer, lines.join('\n'));
}
