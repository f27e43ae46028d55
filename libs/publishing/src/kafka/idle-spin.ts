import { createRequire } from 'node:module';

interface RequestQueue {
  pending: unknown[];
  throttledUntil: number;
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

let isFixed = false;

/**
 * KafkaJS 2.2.4 re-arms a timer about 860 times a second on every idle connection, and the fix is
 * unreleased: https://github.com/tulios/kafkajs/issues/1556. This is why its version is pinned.
 */
export function stopIdleSpin(): void {
  if (isFixed) return;
  isFixed = true;
  const load = createRequire(__filename);
  const { prototype } = load('kafkajs/src/network/requestQueue') as { prototype: RequestQueue };
  const schedule = prototype.scheduleCheckPendingRequests;
  prototype.scheduleCheckPendingRequests = function () {
    if (this.pending.length > 0 || this.throttledUntil > Date.now()) schedule.call(this);
  };
}
