import {
  amendRelease,
  cancelRelease,
  releaseShipment,
  type Request,
  shipment,
  type ShipmentView,
} from '#domain';
import { quote, Refused } from '#kernel';
import { CallRefused, NeedsPerson, type Tracking, VrioApi, type VrioSettings } from '#providers';
import type { Task, Tools } from '../task';

/** A refusal means that the shipment changed since the plan was made, so the next plan differs. */
function asking(request: Request<ShipmentView>): Task<VrioSettings> {
  return {
    calls: 0,
    perform: (tools) =>
      tools.request(shipment, tools.key, request).catch((error: unknown) => {
        if (!(error instanceof Refused)) throw error;
      }),
  };
}

/** Tracking mails the customer and may take the payment, so it is posted at most once. */
async function track(tools: Tools<VrioSettings>, tracking: Tracking): Promise<void> {
  await tools.yieldTo('capture');
  const api = new VrioApi(tools.http, tools.source.settings);
  const found = await api.shipment(tools.key).catch((error: unknown) => {
    if (!(error instanceof CallRefused)) throw error;
  });
  if (!found && tools.inDoubt)
    throw new NeedsPerson('The tracking went unanswered, and Vrio does not show whether it has it');
  if (found?.trackingNumber !== tracking.trackingNumber) {
    if (found?.isCancelled) throw new NeedsPerson('Vrio has cancelled this shipment');
    if (found?.trackingNumber)
      throw new NeedsPerson(`Vrio has another tracking number: ${quote(found.trackingNumber)}`);
    await api.track(tools.key, tracking);
  }
  await tools.report(api.shipped(tools.key, tracking));
}

export const fulfilmentTasks: Record<string, Task<VrioSettings>> = {
  release: asking(releaseShipment),
  amend_release: asking(amendRelease),
  cancel_release: asking(cancelRelease),
  track: { perform: track },
};
