import type { Provider } from '#inbox';
import { type Config, ConfigError, configFrom, readSettings, type SettingError } from '#platform';
import { loadPlugins, type Plugins, sharedCheckpoints, unusableSchemes } from '#plugins';
import { providers, withMappings } from '#providers';

export type HubConfig = Config<Provider> & {
  plugins: Plugins;
  /** As the file lists them. */ pluginList: unknown;
};

/** Every command reads the configuration here, so that all know the same providers. */
export function readConfig(file: string, running?: HubConfig): HubConfig {
  const errors: SettingError[] = [];
  return configOf(readSettings(file, errors), file, errors, running);
}

/**
 * Paths in the settings are taken from the folder of `file`. A hub that is `running` keeps the
 * plug-ins that it started with, whatever the file lists.
 */
export function configOf(
  given: object,
  file: string,
  errors: SettingError[] = [],
  running?: HubConfig,
): HubConfig {
  const { providers: mappings, plugins: listed = [], ...rest } = given as Record<string, unknown>;
  const loaded = running?.plugins.providers ?? [];
  const others = withMappings([...providers, ...loaded], mappings, file, errors).filter(
    (each) => !loaded.includes(each),
  );
  const plugins = running?.plugins ?? loadPlugins(listed, file, others, errors);
  const config = configFrom(rest, file, plugins.providersWith(others), errors);

  const sources = [...config.sources.values()];
  errors.push(...sharedCheckpoints(sources), ...unusableSchemes(sources));
  if (errors.length > 0) throw new ConfigError(file, errors);
  return Object.assign(config, { plugins, pluginList: listed });
}
