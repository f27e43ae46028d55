/** Something outside is down or busy. The same work can succeed later, so it is never parked. */
export class TransientError extends Error {
  constructor(what: string, cause?: unknown) {
    super(cause === undefined ? what : `${what}: ${messageOf(cause)}`, { cause });
  }
}

/** Not `instanceof Error`: errors from native add-ons and other realms fail that test. */
export function messageOf(error: unknown): string {
  const { message, code } = Object(error) as { message?: unknown; code?: unknown };
  if (typeof message === 'string' && message !== '') return message;
  return typeof code === 'string' ? code : String(error);
}

export function codeOf(error: unknown): string | undefined {
  const { code } = Object(error) as { code?: unknown };
  return typeof code === 'string' ? code : undefined;
}

/** A plug-in's own code has failed. The message says which, and where. */
export class PluginError extends Error {}

/** A request breaks a business rule. `rule` is its permanent name. */
export class Refused extends Error {
  constructor(
    readonly rule: string,
    message: string,
  ) {
    super(message);
  }
}
