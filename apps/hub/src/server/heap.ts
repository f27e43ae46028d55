import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** Both halves together. Node 20 and 22 stop at half of this, and Node 24 at twice as much. */
const YOUNG_BYTES = 64 * 2 ** 20;

let observer: PerformanceObserver | undefined;

/** V8's defaults suit neither the hub's small and steady live heap, nor its batches. */
export function keepHeapSmall(): void {
  // On a machine with much memory, the heap may reach four times what is live before it is collected.
  setFlagsFromString('--heap-growing-percent=60');
  // A batch outlives a collection now and then, and V8 would take all its kind for long-lived.
  setFlagsFromString('--no-allocation-site-pretenuring');
  if (observer || parseInt(process.versions.node) <= 22) return;
  observer = new PerformanceObserver(limitYoungGeneration);
  observer.observe({ entryTypes: ['gc'] });
}

/** Its limit can only be set on Node's command line, but its growth can be stopped at any time. */
function limitYoungGeneration(): void {
  const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
  const hasRoom = (young?.space_size ?? 0) < YOUNG_BYTES * 0.75;
  setFlagsFromString(`--semi-space-growth-factor=${hasRoom ? 2 : 1}`);
}
