import { log } from '../log';
import { within } from '../waiting';
import { recordSpansWith } from './spans';
import { tracingAskedIn } from './variables';

/** A dead collector delays a shutdown by no more than this. */
const FLUSH_MS = 3000;

interface Tracing {
  /** Sends the spans that are still waiting. It never rejects. */
  stop(): Promise<void>;
}

/** Loads the SDK only if traces are asked for. */
export async function startTracing(version: string): Promise<Tracing | undefined> {
  const asked = tracingAskedIn(process.env);
  if (!asked) return undefined;
  if ('mistake' in asked) {
    log.warn(`Tracing is off: ${asked.mistake}`);
    return undefined;
  }
  const { openSdk } = await import('./sdk.js');
  const sdk = openSdk(asked.protocol, version);
  recordSpansWith(sdk.record);
  log.info(asked, 'Tracing is on');
  return {
    async stop() {
      recordSpansWith(undefined);
      await within(FLUSH_MS, 'Sending spans', sdk.close()).catch(() =>
        log.warn('The last spans could not be sent'),
      );
    },
  };
}
