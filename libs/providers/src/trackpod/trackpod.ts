import { atLeast, backTo, report } from '#event-sourcing';
import { type Field, type Message, passedThrough, type Provider, type Translation } from '#inbox';
import { lookup, SourceSettings } from '#platform';
import { shipment, type ShipmentEvent, type ShipmentFacts } from '#shipment';
import { headerToken } from '../authentication/token';

const STATUS_EVENTS: Record<string, ShipmentEvent> = {
  1: 'ShipmentShipped',
  2: 'ShipmentFailed',
  3: 'ShipmentDelivered',
  4: 'ShipmentPartiallyDelivered',
  5: 'ShipmentFailed',
};

const changed = as(byStatus('ShipmentAmended'));

export const trackpod: Provider = {
  name: 'trackpod',
  Settings: SourceSettings,
  authentication: () => headerToken('X-TRACK-POD-TOKEN'),
  identity: ({ payload }) => payload.digest(),
  eventType,
  events: {
    OrderCreated: as(byStatus('ShipmentCreated')),
    OrderUpdated: changed,
    OrderDeleted: as(() => 'ShipmentCancelled'),
    ...passedThrough('RouteCreated', 'RouteUpdated', 'RouteDeleted'),
  },
  // Track-POD doesn't publish the name of its status event. Only orders have a `StatusId`.
  unlisted(message, identity) {
    const data = message.payload.get('Data');
    const holdsOrder = data.isObject && data.get('StatusId').value !== undefined;
    return holdsOrder && /order|status/i.test(eventType(message)) ? changed(message, identity) : [];
  },
};

function eventType({ payload }: Message): string {
  return payload.get('Metadata').get('Event').id();
}

function byStatus(withoutStatus: ShipmentEvent): (data: Field) => ShipmentEvent {
  return (data) => {
    const status = data.get('StatusId').text();
    return status ? (lookup(STATUS_EVENTS, status) ?? 'ShipmentStatusReported') : withoutStatus;
  };
}

function as(typeOf: (data: Field) => ShipmentEvent): Translation {
  return ({ payload }) => {
    const data = payload.get('Data');
    const id = data.get('Id', 'Number', 'TrackKey').id();
    const type = typeOf(data);
    const time = payload.get('Metadata').get('Date').time('UTC');
    const status = statusOf(type, data, Boolean(time));
    return [report(shipment, type, id, time, { status, ...factsOf(data) })];
  };
}

/**
 * A dispatcher can correct an outcome, clear it, or create a deleted order again. A mere In Progress
 * takes nothing back, and nor does an event with no date, which may be an old one.
 */
function statusOf(type: ShipmentEvent, data: Field, isDated: boolean): ShipmentFacts['status'] {
  if (type === 'ShipmentAmended' || type === 'ShipmentCreated') {
    const isCleared = isDated && data.get('StatusId').text() === null;
    return isCleared ? backTo('scheduled') : atLeast('scheduled');
  }
  if (!isDated) return undefined;
  if (type === 'ShipmentFailed') return backTo('failed');
  return type === 'ShipmentPartiallyDelivered' ? backTo('partially_delivered') : undefined;
}

function factsOf(data: Field): ShipmentFacts {
  const urls = (key: string): string[] | undefined =>
    data
      .get(key)
      .list((url) => url.text())
      ?.flatMap((url) => url ?? []);
  return {
    providerStatus: data.get('Status', 'StatusId').text(),
    orderNumber: data.get('Number').text(),
    scheduledFor: data.get('TimeSlotFrom', 'Date').time(),
    eta: data.get('ETA').time(),
    trackingNumber: data.get('TrackId', 'TrackKey').text(),
    trackingUrl: data.get('TrackLink').text(),
    failureReason: data.get('RejectReason').text(),
    address: { name: data.get('ContactName', 'Client').text(), line1: data.get('Address').text() },
    items: data.get('GoodsList').list((goods) => ({
      sku: goods.get('GoodsId').text() ?? null,
      name: goods.get('GoodsName').text() ?? null,
      quantity: goods.get('Quantity').number() ?? null,
    })),
    proof: {
      receivedBy: data.get('SignatureName').text(),
      signatureUrl: urls('SignaturePhotos')?.[0],
      photoUrls: urls('Photos')?.length ? urls('Photos') : undefined,
      documentUrl: data.get('ReportUrl').text(),
    },
  };
}
