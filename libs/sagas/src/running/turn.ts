import { ConfiguredSaga } from '../configured-saga';
import { Backlog } from './backlog';
import { Batches } from './batches';
import type { Queue } from './timers';

/** One flow's turn with the worker. */
export interface Turn {
  saga: ConfiguredSaga;
  stream: string;
  queue: Queue;
  batches: Batches;
  backlog: Backlog;
  /** When this instance took the saga over, and up to when the backlog is clear: both `performance.now`. */
  heldSince: number;
  clearedTo: number;
  stopping: AbortSignal;
}
