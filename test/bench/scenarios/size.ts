import { setTimeout as sleep } from 'node:timers/promises';
import { atLeast, atMost, median, medians, millisecondsOf, rates, table } from '../measure';
import { Server } from '../servers';
import { rebuildRate } from './peers';

const SMALL = 50_000;
const SAMPLE = 10_000;
const READS = {
  'one view': '/v1/shipments/vrio/4000',
  'a list': '/v1/shipments?source=vrio&status=in_transit&order=newest',
  'an empty list': '/v1/deliveries?source=vrio&state=parked',
  'the feed': '/v1/feed',
  search: '/v1/search?q=4000',
  status: '/v1/status',
};

async function medianTime(times: number, work: () => Promise<unknown>): Promise<number> {
  const taken = [];
  while (taken.length < times) taken.push(await millisecondsOf(work));
  return median(taken);
}

/** One embedded hub, measured when it is small and again when it has grown. */
export async function size({ large }: { large: number }): Promise<void> {
  const hub = await Server.hub();
  let stored = 0;
  let peak = 0;
  const add = (count: number) => rates(hub, { from: (stored += count) - count, count }, true);

  async function measureAt(total: number) {
    const beforeSamples = total - 3 * SAMPLE;
    while (stored < beforeSamples) await add(Math.min(SMALL, beforeSamples - stored));
    const { acknowledged, applied } = medians([
      await add(SAMPLE),
      await add(SAMPLE),
      await add(SAMPLE),
    ]);
    const figures: Record<string, number> = {
      'acknowledged/s': acknowledged,
      'applied/s': applied,
    };
    for (const [name, path] of Object.entries(READS))
      figures[`${name}, ms`] = await medianTime(101, () => hub.call(path));
    peak = Math.max(peak, hub.peakMegabytes);
    await hub.stop();
    figures['disk, bytes a delivery'] = hub.dataBytes / stored;
    await hub.start();
    figures['events rebuilt/s'] = await rebuildRate(hub, stored);
    // The old generation is deleted in the background, which would slow what is measured next.
    await hub.waitFor('the tidying up', async () => {
      const before = hub.cpuSeconds;
      await sleep(500);
      return hub.cpuSeconds - before < 0.05;
    });
    peak = Math.max(peak, hub.peakMegabytes);

    const starts = [];
    while (starts.length < 3) {
      await hub.stop();
      // The pages of the old generation stay in the file, to be used again.
      figures['disk after the rebuild'] = hub.dataBytes / stored;
      starts.push(await millisecondsOf(() => hub.start()));
    }
    return { ...figures, 'start-up, ms': median(starts) } as Record<string, number>;
  }

  const [before, after] = [await measureAt(SMALL), await measureAt(large)];
  await hub.remove();
  table('As the log grows', [
    ['deliveries', SMALL, large, 'ratio'],
    ...Object.keys(before).map((name) => [
      name,
      before[name]!,
      after[name]!,
      after[name]! / before[name]!,
    ]),
  ]);
  table('Ratios', [
    ...['acknowledged/s', 'applied/s'].map((name) =>
      atLeast(`${name}, large / small`, after[name]! / before[name]!, 0.75),
    ),
    atMost('Disk, bytes a delivery', after['disk, bytes a delivery']!, 3000),
    atMost('Peak resident memory, MB', peak, 450),
  ]);
}
