import { aggregates } from '#publishing';
import type { Simulator } from '#sandbox';
import type { Hub } from '../support/hub';
import { apiOf } from '../support/rig';

const LISTS = [
  ...aggregates.map(({ kind }) => `/${kind}`),
  '/deliveries',
  '/erasures',
  '/feed',
  '/flows',
  '/sources/opendock/references',
  '/shipments/vrio/640213/links',
];

export function settingsWith(simulator: Simulator) {
  const vrio = {
    provider: 'vrio',
    currency: 'USD',
    api: apiOf(simulator),
    flows: { fulfilment: {} },
  };
  const others = ['points', 'salesbooth', 'opendock'].map((provider) => [provider, { provider }]);
  return { sources: { vrio, ...Object.fromEntries(others) } };
}

export async function shownBy(hub: Hub, paths = LISTS) {
  await hub.settle();
  return Object.fromEntries(
    await Promise.all(paths.map(async (path) => [path, await hub.list(path)])),
  );
}
