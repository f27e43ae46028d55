// The key `providers` of the configuration.
import { dirname, resolve } from 'node:path';
import type { Provider } from '#inbox';
import {
  codeOf,
  ConfigError,
  messageOf,
  readYaml,
  type SettingError,
  SOURCE_NAME,
} from '#platform';
import { compileMapping } from './mapping';
import { Place } from './place';

/** `known` and the mappings in `written`. Files are found from the folder of `configFile`. */
export function withMappings(
  known: readonly Provider[],
  written: unknown,
  configFile: string,
  errors: SettingError[],
): readonly Provider[] {
  const all = new Place(written, 'providers', errors);
  if (all.isWritten && !all.isObject)
    all.expected('names, each with a mapping or the path of its file');
  const mapped = all.keys.map((name) => {
    const place = all.get(name);
    if (!SOURCE_NAME.test(name))
      place.fail('must be named with up to 64 lower-case letters, digits and dashes');
    // An edited copy may replace a mapping that ships, so that its sources keep their history.
    if (known.some((other) => other.name === name && !other.isMapping))
      place.fail('is the name of another provider');
    if (typeof place.value !== 'string') return compileMapping(name, place.value, errors);
    const mapping = mappingInFile(place, resolve(dirname(configFile), place.value));
    return compileMapping(name, mapping, mapping ? errors : []);
  });
  const isReplaced = ({ name, isMapping }: Provider): boolean =>
    isMapping === true && all.keys.includes(name);
  return [...known.filter((provider) => !isReplaced(provider)), ...mapped];
}

function mappingInFile(place: Place, file: string): object | undefined {
  try {
    return readYaml(file);
  } catch (error) {
    if (codeOf((error as Error).cause) === 'ENOENT')
      return place.fail('names a file that does not exist');
    if (!(error instanceof ConfigError)) return place.fail(`cannot be used: ${messageOf(error)}`);
    const lines = error.errors.map(({ path, message }) => `${path} ${message}`);
    return place.fail(`names a file in which ${lines.join('; ')}`);
  }
}
