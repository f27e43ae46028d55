import type { Provider } from '#inbox';
import { type Config, ConfigError, configFrom, readSettings, type SettingError } from '#platform';
import { loadPlugins, type Plugins, sharedCheckpoints, unusableSchemes } from '#plugins';
import { providers, withMappings } from '#providers';

export type HubConfig = Config<Provider> & { plugins: Plugins };

/** Every command reads the configuration here, so that all know the same providers. */
export function readConfig(file: string): HubConfig {
  const errors: SettingError[] = [];
  return configOf(readSettings(file, errors), file, errors);
}

/** Paths in the settings are taken from the folder of `file`. */
export function configOf(given: object, file: string, errors: SettingError[] = []): HubConfig {
  const { providers: mappings, plugins: listed = [], ...rest } = given as Record<string, unknown>;
  const others = withMappings(providers, mappings, file, errors);
  const plugins = loadPlugins(listed, file, others, errors);
  const config = configFrom(rest, file, plugins.providersWith(others), errors);

  const sources = [...config.sources.values()];
  errors.push(...sharedCheckpoints(sources), ...unusableSchemes(sources));
  if (errors.length > 0) throw new ConfigError(file, errors);
  return Object.assign(config, { plugins });
}
