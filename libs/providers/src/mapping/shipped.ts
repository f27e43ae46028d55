import { join } from 'node:path';
import type { Provider } from '#inbox';
import { ConfigError, readYaml, type SettingError } from '#platform';
import { compileMapping } from './mapping';

/** The mapping in `{name}/{name}.yaml`, which the build copies beside the code. */
export function shipped(name: string): Provider {
  const file = join(__dirname, '..', name, `${name}.yaml`);
  const errors: SettingError[] = [];
  const provider = compileMapping(name, readYaml(file), errors);
  if (errors.length > 0) throw new ConfigError(file, errors);
  return provider;
}
