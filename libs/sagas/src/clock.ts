// Each flow has a clock of its own, so that a step of the wall clock neither stops nor hurries it.
//
// A flow that is timing nothing reads the wall clock. From then on its time is that of its last step
// plus the time elapsed, as this process's monotonic clock measures it. It follows the wall clock
// while the two agree, and after a step it closes the gap by one part in a hundred.
import { randomUUID } from 'node:crypto';
import type { ClockReading, Flow } from './model/flow';

export const THIS_PROCESS = randomUUID();

/** A smaller gap is jitter, not a step. */
const TOLERANCE_MS = 1000;
const SLEW = 0.01;

type Timed = Pick<Flow, 'clock' | 'dueAt' | 'task'>;

export function readClock(flow: Timed): ClockReading {
  const uptimeMs = performance.now();
  const time = new Date(timeAt(flow, uptimeMs)).toISOString();
  return { time, process: THIS_PROCESS, uptimeMs };
}

/** Another process left it ahead of our wall clock. It stands still until we record a step. */
export function isClockStopped(flow: Timed): boolean {
  const isOthers = flow.clock?.process !== THIS_PROCESS;
  return isOthers && timeAt(flow, performance.now()) > Date.now() + TOLERANCE_MS;
}

function timeAt({ clock, dueAt, task }: Timed, uptimeMs: number): number {
  const wall = Date.now();
  if (!clock || (dueAt === null && task === null)) return wall;
  const last = Date.parse(clock.time);
  // Time that passed while no hub ran can't be told from a step forward.
  if (clock.process !== THIS_PROCESS) return Math.max(wall, last);

  const elapsedMs = uptimeMs - clock.uptimeMs;
  const gap = wall - (last + elapsedMs);
  const slewMs = elapsedMs * SLEW;
  if (Math.abs(gap) <= Math.max(TOLERANCE_MS, slewMs)) return wall;
  return Math.round(last + elapsedMs + Math.sign(gap) * slewMs);
}
