// Guarantee 10: whatever came, in whatever order, and whenever the settings were put right.
import { join } from 'node:path';
import fc from 'fast-check';
import { fixture, fixtureNames } from '../support/fixtures';
import { Hub } from '../support/hub';
import { onEveryLog } from '../support/logs';
import { resultOf, retranslate, shownOf } from './views';

const SEED = Number(process.env.CORRECTION_SEED ?? 1);
const CASES = Number(process.env.CORRECTION_CASES ?? 12);

/** Few ids and close times, so that reports meet, and a wrong zone changes which of them wins. */
const delivery = fc.record({
  name: fc.constantFrom(...fixtureNames('vrio')),
  order: fc.integer({ min: 1, max: 2 }),
  shipment: fc.integer({ min: 1, max: 2 }),
  hour: fc.integer({ min: 0, max: 23 }),
});
const settings = fc.record({
  currency: fc.constantFrom('USD', 'JPY', 'KWD', undefined),
  timezone: fc.constantFrom('UTC', 'Asia/Tokyo', 'America/Denver'),
});
const cases = fc.sample(
  fc
    .array(delivery, { minLength: 4, maxLength: 14 })
    .map((deliveries) => deliveries.map(bodyOf))
    .chain((bodies) =>
      fc.record({
        bodies: fc.constant(bodies),
        arrivals: fc.shuffledSubarray([...bodies, ...bodies], { minLength: 2 * bodies.length }),
        fixedAfter: fc.nat(2 * bodies.length),
        wrong: settings,
        right: settings,
      }),
    ),
  { seed: SEED, numRuns: CASES },
);

function bodyOf({ name, order, shipment, hour }, index: number) {
  const date = `2026-07-06 ${String(hour).padStart(2, '0')}:00:00`;
  const body = fixture('vrio', name, { webhook_event_id: index + 1, webhook_event_date: date });
  const ids = { order_id: order, shipment_id: shipment };
  return JSON.parse(JSON.stringify(body, (key, value) => ids[key] ?? value));
}

/** Each case has a source that is fixed, and a twin that was right from the start. */
const sourcesWith = (setup: 'wrong' | 'right') =>
  Object.fromEntries(
    cases.flatMap((each, n) => [
      [`fixed-${n}`, { provider: 'vrio', ...each[setup] }],
      [`twin-${n}`, { provider: 'vrio', ...each.right }],
    ]),
  );
const forEachCase = <T>(act: (each: (typeof cases)[0], n: number) => Promise<T>) =>
  Promise.all(cases.map(act));
const shown = (hub: Hub, prefix: string) =>
  forEachCase((_each, n) => shownOf(hub, `${prefix}-${n}`));

onEveryLog((fresh) => {
  it('gives the views of a hub that was right all along, also after a rebuild and an import', async () => {
    const hub = await Hub.start({
      settings: { ...(await fresh()), sources: sourcesWith('wrong') },
    });
    await forEachCase(async ({ arrivals, fixedAfter, bodies }, n) => {
      for (const body of arrivals.slice(0, fixedAfter)) await hub.send(`fixed-${n}`, body);
      for (const body of bodies) await hub.send(`twin-${n}`, body);
    });
    await hub.settle();
    await hub.stop();
    await hub.start({ settings: { sources: sourcesWith('right') } });

    // The rest arrive while the run is under way.
    const results = await forEachCase(async ({ arrivals, fixedAfter }, n) => {
      const run = retranslate(hub, { source: `fixed-${n}` });
      for (const body of arrivals.slice(fixedAfter)) await hub.send(`fixed-${n}`, body);
      return run;
    });
    await hub.settle();
    const expected = await shown(hub, 'twin');
    expect(results.filter(({ different }) => different > 0).length).toBeGreaterThan(CASES / 3);
    expect(await shown(hub, 'fixed')).toEqual(expected);

    const published = (await hub.list('/feed')).length;
    const again = await forEachCase((_each, n) => retranslate(hub, { source: `fixed-${n}` }));
    expect(again.map(({ different }) => different)).toEqual(cases.map(() => 0));
    expect(await hub.list('/feed')).toHaveLength(published);

    for (const verify of [true, false]) {
      for (const name of ['orders', 'shipments', 'subscriptions', 'deliveries']) {
        const { json } = await hub.api('POST', `/projections/${name}/rebuild`, { verify });
        expect((await resultOf(hub, json.id)).different ?? 0).toBe(0);
      }
    }
    expect(await shown(hub, 'fixed')).toEqual(expected);

    const file = join(hub.dir, 'log.ndjson');
    expect((await hub.cli('export', file)).code).toBe(0);
    await hub.stop();
    const copy = await Hub.prepare({
      settings: { ...(await fresh()), sources: sourcesWith('right') },
    });
    expect((await copy.cli('import', file)).code).toBe(0);
    await (await copy.start()).settle();
    expect(await shown(copy, 'fixed')).toEqual(expected);
    expect(await copy.list('/feed')).toHaveLength(published);
    await copy.stop();
  });
});
