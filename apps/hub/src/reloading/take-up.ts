import { type Static, Type } from '@sinclair/typebox';
import type { Source } from '#inbox';
import { changedFields } from '#platform';
import type { HubConfig } from '../configuration';

/** Paths of settings, and never their values, which may be secrets. */
export const Reloaded = Type.Object({
  changed: Type.Array(Type.String(), { description: 'The settings that are now in force' }),
  needsRestart: Type.Array(Type.String(), {
    description: 'Those that differ, and stay as they were',
  }),
});
export type Reloaded = Static<typeof Reloaded>;

/** Whatever uses these reads them from the configuration each time. All else is read at the start. */
const LIVE_KEYS = ['apiKeys', 'logLevel', 'destinations'] as const;
/** These decide only who may send, so they can change under a flow. */
const SENDER_KEYS = ['secret', 'allowFrom', 'tolerance'];
/** These have no bearing on who may send. */
const FLOW_KEYS = ['flows', 'api'];

/** Changes `running` to `next` as far as a running hub can, in one step that no request can come between. */
export function takeUp(running: HubConfig, next: HubConfig): Reloaded {
  const differing = changedKeys(topLevelOf(running), topLevelOf(next));
  const changed: string[] = LIVE_KEYS.filter((key) => differing.includes(key));
  const needsRestart = differing.filter((key) => !changed.includes(key));

  const sources = new Map<string, Source>();
  for (const name of new Set([...next.sources.keys(), ...running.sources.keys()])) {
    const { source, taken, left } = merged(running.sources.get(name), next.sources.get(name));
    if (source) sources.set(name, source);
    const pathOf = (key: string): string => ['sources', name, key].filter(Boolean).join('.');
    changed.push(...taken.map(pathOf));
    needsRestart.push(...left.map(pathOf));
  }
  Object.assign(running, { sources }, ...LIVE_KEYS.map((key) => ({ [key]: next[key] })));
  return { changed, needsRestart };
}

interface Merged {
  source: Source | undefined;
  /** The keys that have been taken up. An empty one stands for the whole source. */
  taken: string[];
  left: string[];
}

/**
 * Flows are set up at the start, and act on what their source's deliveries are read as. So a source
 * that has one, or is to get one, stays as it was in all but who may send.
 */
function merged(before: Source | undefined, after: Source | undefined): Merged {
  const keys = before && after ? differences(before, after) : [''];
  if (keys.length === 0) return { source: before, taken: [], left: [] };
  if (!hasFlows(before) && !hasFlows(after)) return { source: after, taken: keys, left: [] };

  const taken = keys.filter((key) => SENDER_KEYS.includes(key));
  const left = keys.filter((key) => !taken.includes(key));
  // A new secret may belong to a new way of signing, and must not come without it.
  if (!before || !after || taken.length === 0 || left.some((key) => !FLOW_KEYS.includes(key)))
    return { source: before, taken: [], left: keys };
  const { secret, allowFrom, tolerance } = after.settings;
  const settings = Object.assign(new before.provider.Settings(), before.settings, {
    secret,
    allowFrom,
    tolerance,
  });
  return { source: { ...before, settings }, taken, left };
}

function differences(before: Source, after: Source): string[] {
  const isRemapped = before.provider.mappingDigest !== after.provider.mappingDigest;
  return [
    ...new Set([
      ...(isRemapped ? ['provider'] : []),
      ...changedKeys(before.settings, after.settings),
    ]),
  ];
}

function hasFlows(source: Source | undefined): boolean {
  return Object.values(source?.settings.flows ?? {}).some(Boolean);
}

function topLevelOf({ pluginList, ...config }: HubConfig): object {
  return { ...config, sources: undefined, plugins: pluginList };
}

function changedKeys(before: object, after: object): string[] {
  return [...new Set(changedFields(before, after).map(({ path }) => path.replace(/\..*/s, '')))];
}
