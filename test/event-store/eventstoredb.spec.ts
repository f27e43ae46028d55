import { EsdbEventStore } from '#event-store';
import { EsdbLogs, REAL_SERVER } from '../services/eventstoredb/logs';
import { outageContract, storeContract } from './contract';

const logs = new EsdbLogs();
afterAll(() => logs.remove());

const subject = { fresh: () => logs.fresh(), open: (url: string) => EsdbEventStore.open(url) };

/** The proxy can stand only before a single node on loopback. */
const canProxy =
  !REAL_SERVER || /^esdb:\/\/(.*@)?(127\.0\.0\.1|localhost):\d+\/?(\?|$)/.test(REAL_SERVER);

describe(REAL_SERVER ? 'on a real server' : 'on the stand-in', () => {
  describe('the contract', () => storeContract(subject));
  (canProxy ? describe : describe.skip)('outages', () => outageContract(subject));
});
