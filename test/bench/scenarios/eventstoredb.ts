import { EsdbLogs, REAL_SERVER } from '../../services/eventstoredb/logs';
import { PostgresServer } from '../../services/postgres';
import { atMost, rates, table, WARM_UP } from '../measure';
import { meter } from '../meter';
import { Server } from '../servers';

const LONE = { count: 50, connections: 1, perSecond: 10 };
const ADDRESS = /(?:127\.0\.0\.1|localhost):(\d+)(?=.*tls=false)/;

/** What a delivery costs with the log in EventStoreDB, against the same hub with it in PostgreSQL. */
export async function eventstoredb({ deliveries }: { deliveries: number }): Promise<void> {
  const logs = new EsdbLogs();
  const url = await logs.fresh();
  const port = ADDRESS.exec(url)?.[1];
  if (!port) throw new Error('TEST_EVENTSTORE_URL must name one node on loopback, with tls=false');
  const [postgres, { counts, port: metered }] = [await PostgresServer.start(), await meter(+port)];

  async function costs(settings: object) {
    const hub = await Server.hub({ database: await postgres.createDatabase(), ...settings });
    let from = 0;
    const each = async (load: { count: number }) => {
      const [before, cpu] = [{ ...counts }, hub.cpuSeconds];
      const { applied } = await rates(hub, { from, ...load }, true);
      from += load.count;
      const share = (name: keyof typeof counts) => (counts[name] - before[name]) / load.count;
      const cpuMs = ((hub.cpuSeconds - cpu) * 1000) / load.count;
      return {
        calls: share('calls'),
        sent: share('sent'),
        received: share('received'),
        cpuMs,
        applied,
      };
    };
    await each({ count: Math.min(WARM_UP, deliveries) });
    const figures = { burst: await each({ count: deliveries }), lone: await each(LONE) };
    const { peakMegabytes } = hub;
    await hub.remove();
    return { ...figures, peakMegabytes };
  }

  try {
    const sql = await costs({});
    const esdb = await costs({ eventStore: url.replace(ADDRESS, `127.0.0.1:${metered}`) });
    const { burst, lone } = esdb;
    table(
      `For each of ${deliveries} deliveries, on ${REAL_SERVER ? 'a real server' : 'the stand-in'}`,
      [
        ['', 'calls', 'bytes sent', 'bytes received', 'hub CPU ms', 'applied/s', 'peak MB'],
        [
          'Burst',
          burst.calls,
          burst.sent,
          burst.received,
          burst.cpuMs,
          burst.applied,
          esdb.peakMegabytes,
        ],
        ['Alone', lone.calls, lone.sent, lone.received, lone.cpuMs],
        [
          'Burst, log in PostgreSQL',
          '',
          '',
          '',
          sql.burst.cpuMs,
          sql.burst.applied,
          sql.peakMegabytes,
        ],
      ],
    );
    table('Ratios', [
      atMost('Bytes received / sent', burst.received / burst.sent, 1.5),
      atMost('CPU / that with the log in PostgreSQL', burst.cpuMs / sql.burst.cpuMs, 2.5),
      atMost('Calls for a delivery alone', lone.calls, 6),
    ]);
  } finally {
    logs.remove();
    await postgres.remove();
  }
}
