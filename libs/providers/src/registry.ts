import { points } from './points/points';
import type { Provider } from './provider';
import { vrio } from './vrio/vrio';

export const providers: readonly Provider[] = [points, vrio];

export function providerNamed(name: unknown): Provider | undefined {
  return providers.find((provider) => provider.name === name);
}
