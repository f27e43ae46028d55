import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { atLeast, medians, millisecondsOf, now, table, WARM_UP } from '../measure';
import { Server } from '../servers';
import { SECRET, send } from '../traffic';

const IDLE_SOURCES = 30;
const MAPPING = join(__dirname, '../vrio-mapping.yaml');

type Cost = { perSecond: number; cpuMicroseconds: number };

/** What a feature costs: a hub that has it against one that doesn't, in turn, round after round. */
export async function features({ deliveries, rounds }: { deliveries: number; rounds: number }) {
  const total = WARM_UP + deliveries;
  const receiver = await Server.peer('receiver.mjs');
  const url = `http://127.0.0.1:${receiver.port}`;
  const received = async (): Promise<number> => (await receiver.call('/')).events;
  const results = new Map<string, Cost[]>();
  const note = (name: string, cost: Cost) =>
    results.set(name, [...(results.get(name) ?? []), cost]);

  /** Until the hub has caught up, and `hasAll` holds for the number of deliveries so far. */
  async function applying(hub: Server, hasAll?: (count: number) => Promise<boolean>) {
    const burst = async (from: number, count: number) => {
      const cpu = hub.cpuSeconds;
      const { startedAt } = await send(hub.port, { from, count });
      await hub.settle();
      if (hasAll) await hub.waitFor('the receiver', () => hasAll(from + count));
      return costOf(count, now() - startedAt, hub.cpuSeconds - cpu);
    };
    await burst(0, WARM_UP);
    return burst(WARM_UP, deliveries);
  }

  for (let turn = 0; turn < rounds; turn++) {
    const plain = await Server.hub();
    note('Plain', await applying(plain));
    note('Translating again', await translatingAgain(plain, total));
    const reports = await reportsIn(plain, total);
    await plain.remove();

    const mapped = await Server.hub({ providers: { mapped: MAPPING } }, { provider: 'mapped' });
    note('A mapping', await applying(mapped));
    for (const [at, report] of (await reportsIn(mapped, total)).entries())
      deepStrictEqual(report, reports[at]);
    await mapped.remove();

    const withFlows = await Server.hub({ sources: idleSources(url) });
    note('Idle flow sources', await applying(withFlows));
    await withFlows.remove();

    const secret = `whsec_${Buffer.from(SECRET.repeat(2)).toString('base64')}`;
    const pushing = await Server.hub({ destinations: { bench: { url, secret } } });
    const before = await received();
    note(
      'A destination',
      await applying(pushing, async (count) => (await received()) === before + count),
    );
    await pushing.remove();
  }
  await receiver.remove();

  const of = (name: string) => medians(results.get(name)!);
  table(`${deliveries} deliveries, medians of ${rounds} rounds`, [
    ['', 'deliveries/s', 'hub CPU µs each'],
    ...[...results.keys()].map((name) => [name, of(name).perSecond, of(name).cpuMicroseconds]),
  ]);
  const ratio = (name: string) => of(name).perSecond / of('Plain').perSecond;
  table('Ratios', [
    atLeast('A mapping / the same adapter in TypeScript', ratio('A mapping'), 0.9),
    atLeast(`With ${IDLE_SOURCES} idle flow sources / none`, ratio('Idle flow sources'), 0.85),
    atLeast('With one destination / none', ratio('A destination'), 0.6),
    atLeast('Translating again, nothing changed / applying', ratio('Translating again'), 3),
  ]);
}

function costOf(count: number, milliseconds: number, cpuSeconds: number): Cost {
  return { perSecond: (count * 1000) / milliseconds, cpuMicroseconds: (cpuSeconds * 1e6) / count };
}

/** A capture follows shipments, so any of the busy source's events could concern these. */
function idleSources(baseUrl: string) {
  const api = { baseUrl, key: SECRET };
  const source = { provider: 'vrio', secret: SECRET, api, flows: { capture: {} } };
  return Object.fromEntries(Array.from({ length: IDLE_SOURCES }, (_, n) => [`idle-${n}`, source]));
}

async function translatingAgain(hub: Server, count: number): Promise<Cost> {
  const cpu = hub.cpuSeconds;
  const milliseconds = await millisecondsOf(async () => {
    const { id } = await hub.call('/v1/retranslate', 'POST', { source: 'vrio' });
    await hub.waitFor('the run', async () => {
      const { state, result } = await hub.call(`/v1/runs/${id}`);
      if (state === 'running') return false;
      deepStrictEqual([state, result.compared, result.different], ['done', count, 0]);
      return true;
    });
  });
  return costOf(count, milliseconds, hub.cpuSeconds - cpu);
}

/** What the feed says was reported, in an order that doesn't depend on that of arrival. */
async function reportsIn(hub: Server, count: number): Promise<object[]> {
  const reports = [];
  for (let after = ''; reports.length < count;) {
    const page = await hub.call(`/v1/feed?limit=500${after}`);
    if (page.data.length === 0) throw new Error(`Only ${reports.length} of ${count} were applied`);
    for (const { type, subject, time, data } of page.data)
      reports.push({ place: `${subject} ${time} ${type}`, reported: data.reported });
    after = `&after=${encodeURIComponent(page.next)}`;
  }
  return reports.sort((a, b) => a.place.localeCompare(b.place));
}
