import { log, messageOf, PluginError } from '#platform';

/** Calls one of a plug-in's pure functions. `what` is such as "plan of the saga reminder". */
export function guarded<Result>(what: string, call: () => Result): Result {
  try {
    return atOnce(call());
  } catch (cause) {
    throw failure(what, cause);
  }
}

export function failure(what: string, cause: unknown): PluginError {
  const { stack } = Object(cause) as Partial<Error>;
  log.warn({ what, stack }, 'A plug-in failed');
  return new PluginError(`An error in a plug-in, in ${what}: ${messageOf(cause)}`, { cause });
}

export function atOnce<Result>(result: Result): Result {
  if (!(result instanceof Promise)) return result;
  // Left alone, its rejection would end the process.
  result.catch(() => undefined);
  throw new Error('It must not be async');
}

/** As it will be once it has been stored. Also a copy, which a plug-in is free to change. */
export function asJson<Value>(value: Value): Value {
  const json = JSON.stringify(atOnce(value)) as string | undefined;
  if (json === undefined) throw new Error('It must return a value');
  return JSON.parse(json) as Value;
}
