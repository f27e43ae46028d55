import { shortDigest } from '#platform';
import { type Caller, reusedKey } from '#platform/runtime';
import type { Loaded } from '../flow-store';
import type { Flow } from '../model/flow';

const KEYS_KEPT = 20;

export type Accepted = Pick<Flow, 'id' | 'state' | 'reason'>;

/** The flow's keys with this one added, or nothing if this is a repeat. */
export function withKey(
  { requests }: Flow,
  { idempotencyKey: key }: Caller,
  asked: unknown,
): Flow['requests'] | undefined {
  if (key === undefined) return requests;
  const digest = shortDigest(asked);
  const earlier = requests.find((each) => each.key === key);
  if (!earlier) return [...requests, { key, digest }].slice(-KEYS_KEPT);
  if (earlier.digest === digest) return undefined;
  throw reusedKey();
}

export function accepted(loaded: Loaded | undefined): Accepted {
  const { id, state, reason } = (loaded as Loaded).flow;
  return { id, state, reason };
}
