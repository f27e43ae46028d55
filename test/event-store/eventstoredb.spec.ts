import { EsdbEventStore } from '#event-store';
import { VERSIONS } from '../services/eventstoredb/log';
import { EsdbLogs, REAL_SERVER } from '../services/eventstoredb/logs';
import { outageContract, storeContract } from './contract';

/** The proxy can stand only before a single node on loopback. */
const canProxy =
  !REAL_SERVER ||
  /^(esdb|kurrentdb):\/\/(.*@)?(127\.0\.0\.1|localhost):\d+\/?(\?|$)/.test(REAL_SERVER);

describe.each(REAL_SERVER ? ['a real server' as const] : VERSIONS)('on %s', (version) => {
  const logs = new EsdbLogs(version === 'a real server' ? undefined : version);
  afterAll(() => logs.remove());
  const subject = { fresh: () => logs.fresh(), open: EsdbEventStore.open };

  describe('the contract', () => storeContract(subject));
  // The versions don't differ in how a network fails, and a freeze takes ten seconds.
  if (version !== '24.10')
    (canProxy ? describe : describe.skip)('outages', () => outageContract(subject));
});
