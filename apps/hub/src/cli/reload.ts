import type { Reloaded } from '../reloading/take-up';
import { HubClient } from './client';
import { NEEDS_ATTENTION, type Options, print } from './options';

export async function reload(options: Options): Promise<void> {
  const reloaded = await new HubClient(options).post<Reloaded>('/reload');
  const { changed, needsRestart } = reloaded;
  const under = (heading: string, paths: string[]): string[] =>
    paths.length > 0 ? [heading, ...paths.map((path) => `  ${path}`)] : [];
  const lines = [
    ...under('Now in force:', changed),
    ...under('These need a restart, and stay as they were until then:', needsRestart),
  ];
  print(options, reloaded, lines.join('\n') || 'Nothing has changed.');
  if (needsRestart.length > 0) process.exitCode = NEEDS_ATTENTION;
}
