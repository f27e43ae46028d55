import { randomBytes } from 'node:crypto';
import type { Version } from './log';
import { StandIn } from './stand-in';

/** A real server to test against in place of the stand-in. Tests leave their events on it. */
export const REAL_SERVER = process.env.TEST_EVENTSTORE_URL || undefined;

/** Hands out empty logs: a new namespace on the real server, or else a new stand-in. */
export class EsdbLogs {
  private readonly standIns: StandIn[] = [];

  constructor(private readonly version?: Version) {}

  async fresh(): Promise<string> {
    if (REAL_SERVER) {
      const namespace = `test_${randomBytes(8).toString('hex')}`;
      return `${REAL_SERVER}${REAL_SERVER.includes('?') ? '&' : '?'}namespace=${namespace}`;
    }
    const standIn = await StandIn.start({ version: this.version });
    this.standIns.push(standIn);
    return standIn.url;
  }

  remove(): void {
    for (const standIn of this.standIns.splice(0)) standIn.stop();
  }
}
