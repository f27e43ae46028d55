import { setFlagsFromString } from 'node:v8';

/**
 * On a machine with much memory, V8 lets the heap reach four times what is live before it collects.
 * The hub's live heap is small and steady, so collecting sooner costs little.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=40');
}
