import { atLeast, backTo, type Report, report } from '#event-sourcing';
import {
  type Field,
  ifReadable,
  type Maybe,
  type Message,
  passedThrough,
  type Provider,
  type Translation,
} from '#inbox';
import { lookup } from '#platform';
import { shipment, type ShipmentEvent, type ShipmentFacts } from '#shipment';
import { headerToken } from '../authentication/token';
import { TrackpodSettings } from './trackpod.settings';

const STATUS_EVENTS: Record<string, ShipmentEvent> = {
  1: 'ShipmentShipped',
  2: 'ShipmentFailed',
  3: 'ShipmentDelivered',
  4: 'ShipmentPartiallyDelivered',
  5: 'ShipmentFailed',
};

/** `ETA` as a word of an event's name, and not the middle of `Details`. */
const ABOUT_ETA = /ETA|Eta(?![a-z])|(?<![a-z])eta(?![a-z])/;

const changed = as(byStatus('ShipmentAmended'));

export const trackpod: Provider<TrackpodSettings> = {
  name: 'trackpod',
  Settings: TrackpodSettings,
  needsCurrency: true,
  version: 2,
  authentication: () => headerToken('X-TRACK-POD-TOKEN'),
  identity: ({ payload }) => payload.digest(),
  eventType,
  events: {
    OrderCreated: as(byStatus('ShipmentCreated')),
    OrderUpdated: changed,
    OrderDeleted: as(() => 'ShipmentCancelled'),
    ...passedThrough('RouteCreated', 'RouteUpdated', 'RouteDeleted'),
  },
  // Track-POD doesn't publish the names of its status and ETA events. Only orders have a `StatusId`.
  unlisted(message, identity) {
    const data = message.payload.get('Data');
    const holdsOrder = data.isObject && data.get('StatusId').value !== undefined;
    const name = eventType(message);
    if (holdsOrder && /order|status/i.test(name)) return changed(message, identity);
    return ABOUT_ETA.test(name) ? (ifReadable(() => newEtas(message)) ?? []) : [];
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

function as(typeOf: (data: Field) => ShipmentEvent): Translation<TrackpodSettings> {
  return ({ payload, settings }) => {
    const data = payload.get('Data');
    const id = idOf(data, settings);
    const type = typeOf(data);
    const time = timeOf(payload);
    const status = statusOf(type, data, Boolean(time));
    return [report(shipment, type, id, time, { status, ...factsOf(data, type) })];
  };
}

function timeOf(payload: Field): Maybe<string> {
  return payload.get('Metadata').get('Date').time('UTC');
}

/** A `Number` may be shared, as by a collection and its delivery. The tracking ids never are. */
function idOf(order: Field, { uniqueNumbers }: TrackpodSettings): string {
  if (order.get('Id').isGiven) return order.get('Id').id();
  const tracked = ifReadable(() => order.get('TrackKey', 'TrackId').optionalId());
  if (tracked && !(uniqueNumbers && order.get('Number').isGiven)) return tracked;
  return order.get('Id', 'Number', 'TrackKey').id();
}

/** Only the ETAs of a route's orders: their own events tell the rest. A bad order is left out. */
function newEtas({ payload, settings }: Message<TrackpodSettings>): Report[] {
  const time = timeOf(payload);
  const reportOn = (order: Field): Report[] => {
    const facts = { ...etaOf(order), orderNumber: order.get('Number').text() };
    if (!facts.eta) return [];
    return [report(shipment, 'ShipmentEtaChanged', idOf(order, settings), time, facts)];
  };
  const data = payload.get('Data');
  const orders = data.get('Orders').list((order) => order) ?? [data];
  return orders.flatMap((order) => ifReadable(() => reportOn(order)) ?? []);
}

function etaOf(order: Field): Pick<ShipmentFacts, 'eta' | 'etaRevision'> {
  const planned = order.get('ETA').time();
  const revised = ifReadable(() => order.get('UpdatedETA').time());
  if (typeof revised !== 'string') return { eta: planned, etaRevision: revised };
  return { eta: revised, etaRevision: { planned: planned ?? null, revised } };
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

function factsOf(data: Field, type: ShipmentEvent): ShipmentFacts {
  const isDelivered = type === 'ShipmentDelivered' || type === 'ShipmentPartiallyDelivered';
  const accepted = ifReadable(() => goodsOf(data, 'QuantityFact'));
  const urls = (key: string): string[] | undefined =>
    data
      .get(key)
      .list((url) => url.text())
      ?.flatMap((url) => url ?? []);
  return {
    providerStatus: data.get('Status', 'StatusId').text(),
    orderNumber: data.get('Number').text(),
    scheduledFor: data.get('TimeSlotFrom', 'Date').time(),
    ...etaOf(data),
    deliveredAt: isDelivered ? ifReadable(() => data.get('StatusDate').time()) : undefined,
    trackingNumber: data.get('TrackId', 'TrackKey').text(),
    trackingUrl: data.get('TrackLink').text(),
    failureReason: data.get('RejectReason').text(),
    address: { name: data.get('ContactName', 'Client').text(), line1: data.get('Address').text() },
    items: goodsOf(data, 'Quantity'),
    deliveredItems: accepted?.every(({ quantity }) => quantity === null) ? null : accepted,
    cashOnDelivery: {
      due: ifReadable(() => data.get('COD').moneyIfKnown()),
      collected: ifReadable(() => data.get('CODActual').moneyIfKnown()),
    },
    proof: {
      receivedBy: data.get('SignatureName').text(),
      signatureUrl: urls('SignaturePhotos')?.[0],
      photoUrls: urls('Photos')?.length ? urls('Photos') : undefined,
      documentUrl: data.get('ReportUrl').text(),
    },
  };
}

function goodsOf(order: Field, quantityKey: string): ShipmentFacts['items'] {
  return order.get('GoodsList').list((goods) => ({
    sku: goods.get('GoodsId').text() ?? null,
    name: goods.get('GoodsName').text() ?? null,
    quantity: goods.get(quantityKey).number() ?? null,
  }));
}
