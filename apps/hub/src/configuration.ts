import type { Provider } from '#inbox';
import { type Config, configFrom, readSettings, type SettingError } from '#platform';
import { providers, withMappings } from '#providers';

/** Every command reads the configuration here, so that all know the same providers. */
export function readConfig(file: string): Config<Provider> {
  const errors: SettingError[] = [];
  return configOf(readSettings(file, errors), file, errors);
}

/** Paths in the settings are taken from the folder of `file`. */
export function configOf(
  given: object,
  file: string,
  errors: SettingError[] = [],
): Config<Provider> {
  const { providers: mappings, ...rest } = given as { providers?: unknown };
  return configFrom(rest, file, withMappings(providers, mappings, file, errors), errors);
}
