import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { codeOf, messageOf } from '#platform';
import * as tributary from '../tributary';
import { copies } from './copies';

/** Its message completes "The plug-in …". */
export class Unusable extends Error {}

const AS_FUNCTION = "export a function, which is given the hub's own";

/** The default export of a file or a package, found from the folder of `configFile`. */
export function requirePlugin(specifier: string, configFile: string): unknown {
  const near = createRequire(resolve(configFile));
  const file = find(specifier, near);
  const before = new Set(copies());
  let exported: unknown;
  try {
    exported = defaultOf(near(file));
    if (typeof exported === 'function')
      exported = (exported as (own: object) => unknown)(tributary);
  } catch (cause) {
    throw new Unusable(whyNotLoaded(cause), { cause });
  }
  // Its errors and settings would be of other classes than those that the hub looks for.
  const other = [...copies()].find((folder) => !before.has(folder));
  if (other !== undefined)
    throw new Unusable(
      `loads a second copy of tributary, from ${resolve(other, '../../../..')}. ` +
        `Run the hub from that copy, make tributary a peer dependency, or ${AS_FUNCTION}`,
    );
  return exported;
}

function find(specifier: string, near: NodeJS.Require): string {
  try {
    return near.resolve(specifier);
  } catch (cause) {
    const entry = codeOf(cause) === 'ERR_PACKAGE_PATH_NOT_EXPORTED' && importEntry(specifier, near);
    if (entry) return entry;
    if (codeOf(cause) !== 'MODULE_NOT_FOUND') throw new Unusable(whyNotLoaded(cause), { cause });
    throw new Unusable(
      specifier.startsWith('.') || isAbsolute(specifier)
        ? "was not found. A path starts from the configuration's folder"
        : "is not a package that is installed for the configuration's folder. A path starts with ./",
    );
  }
}

/** `require` can load a package that offers itself only to `import`, but doesn't find it. */
function importEntry(specifier: string, near: NodeJS.Require): string | undefined {
  const [, name = '', subpath = ''] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(specifier) ?? [];
  const manifest = near.resolve
    .paths(specifier)
    ?.map((folder) => join(folder, name, 'package.json'))
    .find(existsSync);
  if (!manifest) return undefined;
  const conditions = [`.${subpath}`, ...(subpath ? [] : ['node', 'import'])];
  const pick = (target: unknown, keys: string[]): string | undefined => {
    if (typeof target === 'string') return join(dirname(manifest), target);
    const found = Object.entries(target ?? {}).find(([key]) => keys.includes(key));
    return found && pick(found[1], ['node', 'import', 'default']);
  };
  const { exports } = JSON.parse(readFileSync(manifest, 'utf8')) as { exports: unknown };
  return pick(exports, conditions);
}

/** Compiled TypeScript and ESM have a `default`; plain CommonJS is its own. */
function defaultOf(module: unknown): unknown {
  return (Object(module) as { default?: unknown }).default ?? module;
}

function whyNotLoaded(error: unknown): string {
  if (codeOf(error) === 'ERR_REQUIRE_ASYNC_MODULE')
    return 'has an await at its top level, which a plug-in may not have';
  const [message = ''] = messageOf(error).split('\n');
  if (/^Cannot find (module|package) 'tributary'/.test(message))
    return `cannot find tributary. Install that beside it, or ${AS_FUNCTION}`;
  return `could not be loaded: ${message}`;
}
