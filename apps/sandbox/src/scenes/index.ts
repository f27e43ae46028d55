import { dealScenes } from './deals';
import { logisticsScenes } from './logistics';
import type { Scene } from './scene';
import { shopScenes } from './shops';

/** What the providers without a part in the demo's printed story send. A provider needs none. */
export function scenes(): Scene[] {
  return [...shopScenes(), ...logisticsScenes(), ...dealScenes()];
}
