import type { OwnRequest } from '#event-sourcing';
import { RequestCommand } from '#event-sourcing/runtime';
import { quote, Refused } from '#platform';
import { CallRefused, NeedsPerson, type Task, type Tasks, titleOf, type Tools } from '#sagas';
import { shipment, type ShipmentView } from './shipment';
import { AmendRelease, CancelRelease, ReleaseShipment } from './shipment.commands';
import { shippingSystem, type ShippingSystem, type Tracking } from './shipping-system';

/** A refusal means that the shipment changed since the plan was made, so the next plan differs. */
function commanding(Command: new (request: OwnRequest) => RequestCommand): Task {
  return {
    calls: 0,
    perform: (tools) =>
      tools.command(Command).catch((error: unknown) => {
        if (!(error instanceof Refused)) throw error;
      }),
  };
}

/** Tracking mails the customer and may take the payment, so it is posted at most once. */
async function track(tools: Tools, tracking: Tracking): Promise<void> {
  await tools.yieldTo('capture');
  const [api, provider] = [shippingSystem.connect(tools), titleOf(tools.source)];
  const found = await api.shipment(tools.key).catch((error: unknown) => {
    if (!(error instanceof CallRefused)) throw error;
  });
  if (!found && tools.inDoubt)
    throw new NeedsPerson(
      `The tracking went unanswered, and ${provider} does not show whether it has it`,
    );
  if (found?.trackingNumber !== tracking.trackingNumber) {
    if (found?.calledOffAs)
      throw new NeedsPerson(`${provider} has ${found.calledOffAs} this shipment`);
    if (found?.trackingNumber)
      throw new NeedsPerson(
        `${provider} has another tracking number: ${quote(found.trackingNumber)}`,
      );
    await readHeldOrder(tools, api);
    await api.track(tools.key, tracking);
  }
  await tools.report(api.shipped(tools.key, tracking));
}

/** An order that is only authorized may have been called off, with the webhook still on its way. */
async function readHeldOrder(tools: Tools, api: ShippingSystem): Promise<void> {
  const source = tools.source.name;
  const own = await tools.view<ShipmentView>({
    kind: shipment.kind,
    source,
    externalId: tools.key,
  });
  const externalId = own?.orderId;
  const view = externalId && (await tools.view({ kind: 'orders', source, externalId }));
  if (!view || view.paymentStatus !== 'authorized') return;
  for (const ending of await api.orderEndings(view.externalId)) await tools.report(ending);
}

export const fulfilmentTasks: Tasks = {
  release: commanding(ReleaseShipment),
  amend_release: commanding(AmendRelease),
  cancel_release: commanding(CancelRelease),
  track: { perform: track },
};
