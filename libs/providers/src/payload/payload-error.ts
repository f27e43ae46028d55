/** A delivery can't be understood. The message becomes the reason that it is parked. */
export class PayloadError extends Error {}
