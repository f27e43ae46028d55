import {
  NeedsPerson,
  type PaymentApi,
  PointsApi,
  type PointsSettings,
  TryLater,
  VrioApi,
  VrioSettings,
} from '#providers';
import { plus } from '../plan';
import type { Task, Tools } from '../task';

export type PaymentSettings = VrioSettings | PointsSettings;
export type Outcome = 'captured' | 'released';

export interface Authorization {
  authorizationId: string | null;
}

/** A capture that the provider has scheduled for this soon could cross with ours. */
const SCHEDULED_SOON_MS = 10 * 60_000;

function apiOf({ http, source: { settings } }: Tools<PaymentSettings>): PaymentApi {
  return settings instanceof VrioSettings
    ? new VrioApi(http, settings)
    : new PointsApi(http, settings);
}

/** Reads the hold, and calls `move` only if the money is still held. */
async function whileHeld(
  tools: Tools<PaymentSettings>,
  move: (api: PaymentApi) => Promise<Outcome>,
): Promise<Outcome> {
  // Tracking may make the provider capture by itself.
  await tools.yieldTo('fulfilment');
  const api = apiOf(tools);
  const hold = await api.hold(tools.key);
  if (hold.state !== 'held') {
    await tools.report(hold.report);
    return hold.state;
  }
  if (hold.capturesAt && hold.capturesAt <= plus(tools.now(), SCHEDULED_SOON_MS))
    throw new TryLater(`The provider has its own capture scheduled for ${hold.capturesAt}`);
  return move(api);
}

export const captureTasks: Record<string, Task<PaymentSettings>> = {
  capture: {
    perform: (tools) =>
      whileHeld(tools, async (api) => {
        await tools.report(await api.capture(tools.key));
        return 'captured';
      }),
  },
  void: {
    perform: (tools, { authorizationId }: Authorization) =>
      whileHeld(tools, async (api) => {
        if (tools.inDoubt && !api.showsVoids)
          throw new NeedsPerson('A void went unanswered, and the provider does not show voids');
        await tools.report(await api.void(tools.key, authorizationId));
        return 'released';
      }),
  },
};
