import {
  amendRelease,
  cancelRelease,
  order,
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
    if (found?.calledOffAs) throw new NeedsPerson(`Vrio has ${found.calledOffAs} this shipment`);
    if (found?.trackingNumber)
      throw new NeedsPerson(`Vrio has another tracking number: ${quote(found.trackingNumber)}`);
    await readHeldOrder(tools, api);
    await api.track(tools.key, tracking);
  }
  await tools.report(api.shipped(tools.key, tracking));
}

/** An order that is only authorized may have been called off, with the webhook still on its way. */
async function readHeldOrder(tools: Tools<VrioSettings>, api: VrioApi): Promise<void> {
  const source = tools.source.name;
  const own = await tools.view<ShipmentView>({
    kind: shipment.kind,
    source,
    externalId: tools.key,
  });
  const externalId = own?.orderId;
  const view = externalId && (await tools.view({ kind: order.kind, source, externalId }));
  if (!view || view.paymentStatus !== 'authorized') return;
  const { state, reports } = await api.hold(view.externalId);
  const isEnding = ({ type }: { type: string }): boolean =>
    type === 'OrderCancelled' || (type === 'OrderVoided' && state === 'released');
  for (const ending of reports.filter(isEnding)) await tools.report(ending);
}

export const fulfilmentTasks: Record<string, Task<VrioSettings>> = {
  release: asking(releaseShipment),
  amend_release: asking(amendRelease),
  cancel_release: asking(cancelRelease),
  track: { perform: track },
};
