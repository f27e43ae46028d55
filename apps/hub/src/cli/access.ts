import { existsSync } from 'node:fs';
import { type Config, configFrom, readSettings, ROLES, type SettingError } from '#platform';
import { hubUrl, type Options } from './options';

const KEY_VARIABLE = 'TRIBUTARY_API_KEY';

export interface Access {
  url: string;
  key: string;
  /** Where the key is from, for a message. */
  origin: string;
}

/** Where a hub is, and a key for it. The configuration is read only for what nothing else gives. */
export function accessFor(options: Options, env = process.env): Access {
  const given = env[KEY_VARIABLE]?.trim();
  // An HTTP client's own error would repeat the header.
  if (given && !/^[!-~]+$/.test(given))
    throw new Error(`${KEY_VARIABLE} must be visible ASCII characters, with no spaces`);
  const named = options.url?.replace(/\/+$/, '');
  if (given && named) return { url: named, key: given, origin: KEY_VARIABLE };
  if (!existsSync(options.config))
    throw new Error(
      `There is no ${options.config}. Give --config, or give --url and set ${KEY_VARIABLE}`,
    );

  const errors: SettingError[] = [];
  const { http, apiKeys = [] } = readSettings(options.config, errors, env) as Record<
    string,
    unknown
  >;
  const url = named ?? hubUrl(addressIn(http, options.config, errors));
  if (given) return { url, key: given, origin: KEY_VARIABLE };
  const [best] = keysIn(apiKeys, options.config, errors).toSorted(
    (a, b) => ROLES.indexOf(b.role) - ROLES.indexOf(a.role),
  );
  if (!best)
    throw new Error(
      `${options.config} has no apiKeys, and this command needs one. Add one, or set ${KEY_VARIABLE}`,
    );
  return { url, key: best.key, origin: options.config };
}

function addressIn(http: unknown, file: string, errors: SettingError[]): Config {
  const address = Object.entries(http ?? {}).filter(([key]) => ['host', 'port'].includes(key));
  const own = errors.filter(({ path }) => ['http.host', 'http.port'].includes(path));
  return configFrom({ http: Object.fromEntries(address) }, file, [], own);
}

/** An operator may hold only some of the keys, so those whose variables aren't set are passed over. */
function keysIn(apiKeys: unknown, file: string, errors: SettingError[]): Config['apiKeys'] {
  const own = errors.filter(({ path }) => path.startsWith('apiKeys'));
  const held = Array.isArray(apiKeys)
    ? apiKeys.filter((_key, at) => !own.some(({ path }) => path.startsWith(`apiKeys.${at}.`)))
    : [];
  return (
    held.length > 0
      ? configFrom({ apiKeys: held }, file, [])
      : configFrom({ apiKeys }, file, [], own)
  ).apiKeys;
}
