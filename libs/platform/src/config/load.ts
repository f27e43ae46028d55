import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, parse, resolve } from 'node:path';
import { isObject } from 'class-validator';
import { type Document, isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { codeOf, messageOf } from '../errors';
import { quote } from '../text';
import { textOf, warningsAbout } from '../text-files';
import { Config, SOURCE_NAME } from './config';
import { withFilesAt } from './database-url';
import { DestinationSettings } from './destination-settings';
import { variablesIn } from './env-file';
import { withEnvironment } from './environment';
import type { ConfiguredSource, ProviderKind } from './source-settings';
import { type SettingError, validate } from './validate';

export class ConfigError extends Error {
  constructor(
    file: string,
    readonly errors: SettingError[],
  ) {
    const lines = errors.map(({ path, message }) => `\n  ${path} ${message}`);
    super(
      `${file} has ${errors.length === 1 ? 'an error' : `${errors.length} errors`}:${lines.join('')}`,
    );
  }
}

/** Where variables may also be set: `tributary.env` beside `tributary.yaml`. */
export function envFileOf(file: string): string {
  const { dir, name } = parse(file);
  return join(dir, `${name}.env`);
}

/** What a file says, with its variables filled in. Those that aren't set are added to `errors`. */
export function readSettings(file: string, errors: SettingError[], env = process.env): object {
  const envFile = envFileOf(file);
  const defaults = existsSync(envFile)
    ? variablesIn(readText(envFile), warningsAbout(envFile))
    : {};
  const variables = { ...defaults, ...env };
  return withEnvironment(readYaml(file), {
    variables,
    errors,
    warn: warningsAbout(file),
  }) as object;
}

/** Paths in the settings are taken from the folder of `file`. */
export function configFrom<Provider extends ProviderKind>(
  given: object,
  file: string,
  providers: readonly Provider[],
  errors: SettingError[] = [],
): Config<Provider> {
  const { sources = {}, destinations = {}, ...rest } = given as Record<string, unknown>;
  const { settings: config, errors: invalid } = validate(Config<Provider>, rest);
  errors.push(...invalid, ...repeatedKeys(config));
  config.sources = sourcesOf(sources, providers, errors);
  config.destinations = destinationsOf(destinations, Object(sources) as object, errors);
  if (!invalid.some(({ path }) => path.startsWith('links')))
    errors.push(...unknownInLinks(config, Object(sources) as object));

  const near = (path: string): string => resolve(dirname(file), path);
  if (typeof config.dataDir === 'string') config.dataDir = near(config.dataDir);
  if (typeof config.database === 'string')
    // Release 0.1.0 looked in the working directory, so a file that is only there is still found.
    config.database = withFilesAt(config.database, (path) =>
      existsSync(path) && !existsSync(near(path)) ? path : near(path),
    );
  const tls = config.kafka?.ssl;
  for (const name of ['caFile', 'certFile', 'keyFile'] as const) {
    if (typeof tls?.[name] !== 'string') continue;
    tls[name] = near(tls[name]);
    if (!existsSync(tls[name]))
      errors.push({ path: `kafka.ssl.${name}`, message: 'names a file that does not exist' });
  }

  // A missing variable also fails the rule for its value. The first error says why.
  const distinct = errors.filter(({ path }, at) => errors.findIndex((f) => f.path === path) === at);
  if (distinct.length > 0) throw new ConfigError(file, distinct);
  return config;
}

function readText(file: string): string {
  try {
    return textOf(readFileSync(file), warningsAbout(file));
  } catch (cause) {
    const why =
      codeOf(cause) === 'ENOENT' ? 'no such file; `tributary init` writes one' : messageOf(cause);
    throw new Error(`Cannot read ${file}: ${why}`, { cause });
  }
}

export function readYaml(file: string): object {
  const lineCounter = new LineCounter();
  const document = parseDocument(readText(file), { logLevel: 'error', lineCounter });
  // The parser's own messages quote the file, secrets included.
  const errors = document.errors.map(({ linePos, code }) => ({
    path: `line ${linePos?.[0].line}, column ${linePos?.[0].col}`,
    message: `is not valid YAML: ${code.toLowerCase().replaceAll('_', ' ')}`,
  }));
  errors.push(...valuesAsKeys(document, lineCounter));
  if (errors.length > 0) throw new ConfigError(file, errors);

  let parsed: unknown;
  try {
    parsed = document.toJS();
  } catch {
    throw new Error(`${file} has a value that starts with * and is no alias: put it in quotes`);
  }
  if (!isObject(parsed)) throw new Error(`${file} must hold a mapping of settings`);
  return parsed;
}

/** In `{secret:abc}` and `{secret: a,bc}` a secret is read as a key, and unknown keys are named. */
function valuesAsKeys(document: Document, lines: LineCounter): SettingError[] {
  const errors: SettingError[] = [];
  visit(document, {
    Map(_key, { items }) {
      for (const [at, { key, value }] of items.entries()) {
        if (value !== null || !isScalar(key)) continue;
        const followsSecret = /secret|key|password|token/i.test(String(items[at - 1]?.key));
        if (!followsSecret && !/[:=\s]/.test(String(key.value))) continue;
        const { line, col } = lines.linePos(key.range?.[0] ?? 0);
        errors.push({
          path: `line ${line}, column ${col}`,
          message: 'is a key with no value: put a space after a colon, and quotes around a comma',
        });
      }
    },
  });
  return errors;
}

function sourcesOf<Provider extends ProviderKind>(
  given: unknown,
  providers: readonly Provider[],
  errors: SettingError[],
): Map<string, ConfiguredSource<Provider>> {
  const sources = new Map<string, ConfiguredSource<Provider>>();
  if (!isObject(given)) {
    errors.push({ path: 'sources', message: 'must be a mapping of names to settings' });
    return sources;
  }
  for (const [name, written] of Object.entries(given) as [string, unknown][]) {
    const path = `sources.${name}`;
    if (!SOURCE_NAME.test(name))
      errors.push({
        path,
        message: 'must be named with up to 64 lower-case letters, digits and dashes',
      });
    const provider =
      isObject<{ provider?: unknown }>(written) &&
      providers.find((each) => each.name === written.provider);
    if (!provider) {
      const names = providers.map((each) => each.name).join(', ');
      errors.push({ path: `${path}.provider`, message: `must be one of ${names}` });
      continue;
    }
    const { settings, errors: invalid } = validate(provider.Settings, written, path);
    if (settings.erase === true && !provider.erasure)
      errors.push({
        path: `${path}.erase`,
        message: `cannot be true: ${provider.name} has no event that asks for an erasure`,
      });
    errors.push(...invalid);
    for (const [key, names] of Object.entries(invalid.length > 0 ? {} : settings.namedSources())) {
      const wrong = names?.find((other) => other === name || !Object.hasOwn(given, other));
      if (wrong !== undefined)
        errors.push({
          path: `${path}.${key}`,
          message: `names ${quote(wrong)}, which is not another source`,
        });
    }
    sources.set(name, { name, provider, settings });
  }
  return sources;
}

function destinationsOf(
  given: unknown,
  sources: object,
  errors: SettingError[],
): Config['destinations'] {
  if (!isObject(given)) {
    errors.push({ path: 'destinations', message: 'must be a mapping of names to settings' });
    return {};
  }
  const entries = Object.entries(given).flatMap(([name, written]: [string, unknown]) => {
    const path = `destinations.${name}`;
    if (!SOURCE_NAME.test(name))
      errors.push({
        path,
        message: 'must be named with up to 64 lower-case letters, digits and dashes',
      });
    if (!isObject(written)) {
      errors.push({ path, message: 'must be a mapping of settings' });
      return [];
    }
    const { settings, errors: invalid } = validate(DestinationSettings, written, path);
    errors.push(...invalid);
    const named = invalid.length > 0 ? [] : settings.sources;
    const wrong = named?.find((source) => !Object.hasOwn(sources, source));
    if (wrong !== undefined)
      errors.push({
        path: `${path}.sources`,
        message: `names ${quote(wrong)}, which is not a source`,
      });
    return [[name, settings] as const];
  });
  return Object.fromEntries(entries);
}

function unknownInLinks({ links }: Config, sources: object): SettingError[] {
  return links.references.flatMap((entry, at) =>
    (['orders', 'shipments'] as const).flatMap((side) =>
      entry[side]
        .filter((name) => !Object.hasOwn(sources, name))
        .map((name) => ({
          path: `links.references.${at}.${side}`,
          message: `names ${quote(name)}, which is not a source`,
        })),
    ),
  );
}

function repeatedKeys({ apiKeys }: Config): SettingError[] {
  if (!Array.isArray(apiKeys) || !apiKeys.every(isObject)) return [];
  return apiKeys.flatMap(({ key }, at) =>
    apiKeys.findIndex((other) => other.key === key) < at
      ? [{ path: `apiKeys.${at}.key`, message: 'is the same as an earlier key' }]
      : [],
  );
}
