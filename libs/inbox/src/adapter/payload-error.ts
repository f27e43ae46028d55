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
