import { TooFine } from '#event-sourcing';

/** A delivery can't be understood. The message becomes the reason that it is parked. */
export class PayloadError extends Error {}

/** `undefined` where reading would park the delivery. */
export function ifReadable<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof PayloadError) return undefined;
    throw error;
  }
}

/** For facts that aren't worth parking the rest for. Each one that can't be read is left out. */
export function readable<Facts extends object>(readers: {
  [Name in keyof Facts]: () => Facts[Name];
}): Partial<Facts> {
  const entries = Object.entries<() => unknown>(readers);
  return Object.fromEntries(entries.map(([name, read]) => [name, ifReadable(read)])) as Facts;
}

/** For a unit price, which may rightly be finer than its currency. It is then unknown. */
export function unlessTooFine<Value>(read: () => Value): Value | null {
  try {
    return read();
  } catch (error) {
    if (error instanceof PayloadError && error.cause instanceof TooFine) return null;
    throw error;
  }
}
