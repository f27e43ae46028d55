/** A few webhooks from one provider, in its documented shapes and with made-up values. */
export interface Scene {
  /** Also the name of its source. */
  provider: string;
  /** In the order of their arrival. */
  bodies: object[];
}

/** The time so many minutes ago; a negative number is ahead. */
export function ago(minutes: number): string {
  return new Date(Date.now() - minutes * 60_000).toISOString();
}

export const DAY = 24 * 60;
