// What only a plug-in can make wrong in sources whose settings are valid.
import type { Source } from '#inbox';
import { PluginError, type SettingError } from '#platform';

/** A saga's checkpoint at a source is named from both, so `a-b` at `c` would be `a` at `b-c`. */
export function sharedCheckpoints(sources: Source[]): SettingError[] {
  const flows = sources.flatMap(({ name: source, settings }) =>
    Object.entries(settings.flows ?? {})
      .filter(([, own]) => own !== undefined)
      .map(([saga]) => ({ name: `${saga}-${source}`, path: `sources.${source}.flows.${saga}` })),
  );
  return flows.flatMap(({ name, path }) => {
    const first = flows.find((other) => other.name === name)?.path;
    const message = `would share its checkpoint with ${first}: rename one of the sources`;
    return first === path ? [] : [{ path, message }];
  });
}

/** The hub would otherwise find out as it starts. */
export function unusableSchemes(sources: Source[]): SettingError[] {
  return sources.flatMap(({ name, provider, settings }) => {
    try {
      provider.authentication(settings);
      return [];
    } catch (error) {
      if (!(error instanceof PluginError)) throw error;
      return [{ path: `sources.${name}`, message: `cannot be authenticated. ${error.message}` }];
    }
  });
}
