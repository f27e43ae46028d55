import { pause } from '#platform';

const SLICE_MS = 10;
/** The longest that a consumer stands back, so that it never starves. */
const MOST_SLICES = 25;
/** Longer than a batch, during which no request can be noticed. */
const RUSH_MS = 100;
const BUSY = 0.7;

/**
 * Puts intake before consumers when one core can't do both. A provider gives up on a slow answer,
 * while a stored delivery can wait.
 */
export class Pace {
  private rushedAt = -Infinity;
  private isLogEmbedded = false;

  /** Intake calls this while requests are queuing. */
  rush(isLogEmbedded = false): void {
    this.isLogEmbedded = isLogEmbedded;
    this.rushedAt = performance.now();
  }

  /** True if the rush outlasted the wait, and the next batch should be a short one. */
  async giveWay(signal: AbortSignal): Promise<boolean> {
    for (let slices = 0; slices < MOST_SLICES; slices++) {
      if (performance.now() - this.rushedAt > RUSH_MS) return false;
      const before = performance.eventLoopUtilization();
      await pause(SLICE_MS, signal);
      // Requests also queue behind a slow server, and then there is time to spare. An embedded log
      // has one thread for all appends, so waiting for that is no spare time.
      const { utilization } = performance.eventLoopUtilization(before);
      if (utilization < BUSY && !this.isLogEmbedded) return false;
    }
    return true;
  }
}
