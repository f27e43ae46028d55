import { isObject } from 'class-validator';
import type { Provider } from '#inbox';
import { messageOf, type SettingError } from '#platform';
import { defineProvider, withFlows } from '#providers';
import type { Plugin } from '../definitions/plugin';
import type { ProjectionDefinition } from '../definitions/projection-definition';
import { guardedProvider } from '../running/guarded-provider';
import { type RunnableSaga, runnableSaga } from '../running/runnable-saga';
import { requirePlugin, Unusable } from './require-plugin';
import { mismatchesIn, PLUGIN, PROJECTION, PROVIDER, SAGA } from './shapes';
import { isBuiltInConsumer, isBuiltInSaga } from './taken-names';

/** What the configuration's `plugins` give. */
export class Plugins {
  readonly providers: Provider[] = [];
  readonly sagas: RunnableSaga[] = [];
  readonly projections: ProjectionDefinition[] = [];
  /** By plug-in, each part as "saga reminder". */
  readonly parts = new Map<string, string[]>();

  /** `others` and the plug-ins' own, whose sources all take the plug-ins' sagas under `flows`. */
  providersWith(others: readonly Provider[]): Provider[] {
    const flows = Object.fromEntries(this.sagas.map(({ saga, Settings }) => [saga.name, Settings]));
    return [...others, ...this.providers].map((provider) => withFlows(provider, flows));
  }
}

/** Runs each plug-in's module. `others` are the providers whose names are taken. */
export function loadPlugins(
  given: unknown,
  configFile: string,
  others: readonly Provider[],
  errors: SettingError[],
): Plugins {
  const plugins = new Plugins();
  if (!Array.isArray(given) || !given.every((each) => typeof each === 'string' && each !== '')) {
    errors.push({ path: 'plugins', message: 'must be a list of files and packages' });
    return plugins;
  }
  for (const [at, specifier] of (given as string[]).entries()) {
    const problems: Problems = new Map();
    try {
      if (plugins.parts.has(specifier)) throw new Unusable('is listed twice');
      add(plugins, specifier, asPlugin(requirePlugin(specifier, configFile)), others, problems);
    } catch (error) {
      if (!(error instanceof Unusable)) throw error;
      problems.set('', error.message);
    }
    for (const [place, problem] of problems)
      errors.push({ path: `plugins.${at}${place}`, message: `(${specifier}) ${problem}` });
  }
  return plugins;
}

/** By place within the plug-in. */
type Problems = Map<string, string>;

function asPlugin(exported: unknown): Plugin {
  if (!isObject(exported) || !Object.keys(PLUGIN).some((key) => key in exported))
    throw new Unusable('must have a default export with any of providers, sagas and projections');
  const problems = mismatchesIn(exported, PLUGIN);
  if (problems.length > 0) throw new Unusable(`is malformed: ${problems.join('; ')}`);
  return exported;
}

function add(
  plugins: Plugins,
  specifier: string,
  { providers = [], sagas = [], projections = [] }: Plugin,
  others: readonly Provider[],
  problems: Problems,
): void {
  const parts: string[] = [];
  plugins.parts.set(specifier, parts);

  function each<Part extends { name: string }>(
    kind: string,
    given: readonly Part[],
    shape: typeof PLUGIN,
    isTaken: (name: string) => boolean,
    take: (part: Part) => void,
  ): void {
    for (const [at, part] of given.entries()) {
      try {
        const wrong = mismatchesIn(part, shape);
        if (wrong.length > 0) throw new Error(`is malformed: ${wrong.join('; ')}`);
        const title = `${kind} ${part.name}`;
        const [owner] = [...plugins.parts].find(([, own]) => own.includes(title)) ?? [];
        if (owner !== undefined || isTaken(part.name))
          throw new Error(
            `is named ${part.name}, which is taken by ${owner ?? 'the hub or a mapping'}`,
          );
        take(part);
        parts.push(title);
      } catch (error) {
        problems.set(`.${kind}s.${at}`, messageOf(error));
      }
    }
  }

  const isProvider = (name: string): boolean => others.some((other) => other.name === name);
  each('provider', providers, PROVIDER, isProvider, (provider) =>
    plugins.providers.push(guardedProvider(defineProvider(provider))),
  );
  each('saga', sagas, SAGA, isBuiltInSaga, (saga) => plugins.sagas.push(runnableSaga(saga)));
  each('projection', projections, PROJECTION, isBuiltInConsumer, (projection) =>
    plugins.projections.push(projection),
  );
}
