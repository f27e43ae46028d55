// A filter by a misspelt name matches nothing, which looks like success. So names are checked first.
import type { Status } from '#event-sourcing/runtime';
import type { Count, SourceView } from '#operations';
import { didYouMean, quote } from '#platform';
import type { HubClient } from './client';

export function unknownName(what: string, given: string, names: readonly string[]): Error {
  const hint = didYouMean(given, names) || `. There are: ${names.join(', ') || 'none'}`;
  return new Error(`There is no ${what} named ${quote(given)}${hint}`);
}

/** One that has left the configuration is still known by what is stored of it. */
export async function checkSource(
  hub: HubClient,
  name: string | undefined,
): Promise<'configured' | 'removed' | undefined> {
  if (name === undefined) return undefined;
  const configured = (await hub.get<{ data: SourceView[] }>('/sources')).data.map(
    (each) => each.name,
  );
  if (configured.includes(name)) return 'configured';
  const stored = (await hub.get<{ data: Count[] }>('/counts')).data.map(({ source }) => source);
  if (name !== '' && stored.includes(name)) return 'removed';
  throw unknownName('source', name, [...new Set([...configured, ...stored])].filter(Boolean));
}

/** One that no longer runs is still known by the events that it has parked. */
export async function checkConsumer(hub: HubClient, name: string | undefined): Promise<void> {
  if (name === undefined) return;
  const names = (await hub.get<Status>('/status')).consumers.map((each) => each.name);
  if (names.includes(name)) return;
  const parked = await hub.list('/parked', { consumer: name }, 1);
  if (parked.data.length === 0) throw unknownName('consumer', name, names);
}
