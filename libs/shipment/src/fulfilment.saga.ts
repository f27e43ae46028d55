import type { FullView } from '#event-sourcing';
import { quote, Refused } from '#platform';
import {
  about,
  attention,
  cancelled,
  type Context,
  done,
  type Plan,
  plus,
  run,
  type Saga,
  thatHold,
  titleOf,
  wait,
} from '#sagas';
import { FulfilmentSettings } from './fulfilment.settings';
import { shipment, type ShipmentView } from './shipment';
import { hasShipped, releaseIsStale, releaseIsVoid } from './shipment.requests';
import { type GivenTracking, shippingSystem, type Tracking } from './shipping-system';

type Now = Context<FulfilmentSettings, ShipmentView>;

interface FulfilmentMemory {
  tracking?: Tracking;
  /** An operator's retry gives the warehouse its time again. */
  retriedAt?: string;
  /** The warehouse may have an old address, and an erasure has taken the new one. */
  hasMoved?: true;
}

export const fulfilmentSaga: Saga<FulfilmentMemory, FulfilmentSettings, ShipmentView> = {
  name: 'fulfilment',
  listensTo: { aggregates: [shipment] },
  follows: ['orders'],
  subject: about(shipment),
  irreversible: ['release', 'cancel_release', 'track'],
  initial: {},

  route: (event) =>
    'facts' in event
      ? { key: event.externalId, starts: event.type === 'ShipmentScheduled' }
      : undefined,

  onRequest(memory, { input }, { view, source, busyWith, now }) {
    const given = input as GivenTracking;
    const { trackingNumber, carrier, shippedAt = now } = given;
    if (view && hasShipped(view)) {
      if (view.trackingNumber === trackingNumber) return memory;
      throw new Refused('already_shipped', 'The shipment has shipped already');
    }
    if (busyWith === 'track') {
      if (memory.tracking?.trackingNumber === trackingNumber) return memory;
      throw new Refused('tracking_in_progress', 'Another tracking number is being posted');
    }
    if (view && isCalledOff(view))
      throw new Refused(`shipment_${view.status}`, `The shipment is ${view.status}`);
    const known = shippingSystem.connect({ source }).carriers();
    if (carrier !== undefined && !known.includes(carrier.toUpperCase())) {
      const advice = `Use ${known.join(', ')}, or add it to flows.fulfilment.carriers`;
      throw new Refused(
        'unknown_carrier',
        `${quote(carrier)} has no id at ${titleOf(source)}. ${advice}`,
      );
    }
    return { ...memory, tracking: { trackingNumber, carrier, shippedAt } };
  },

  requests: {
    standing: ({ tracking }, { view }) =>
      tracking && !(view && hasShipped(view)) ? ['track'] : [],
    objections: (_name, _memory, context) => [
      ...(isCalledOff(context.view) ? [`the shipment is ${context.view?.status}`] : []),
      ...orderObjections(context),
    ],
    withdraw: (memory) => ({ ...memory, tracking: undefined }),
  },

  onEvent: (memory, event, { view }) =>
    view?.erasedAt && 'facts' in event && event.type === 'ShipmentAddressChanged'
      ? { ...memory, hasMoved: true }
      : memory,

  observe: (memory, { view, busyWith }) =>
    view?.erasedAt && busyWith === 'amend_release' ? { ...memory, hasMoved: true } : memory,

  onRetry: (memory, { now }) => ({ ...memory, retriedAt: now, hasMoved: undefined }),

  plan(memory, context) {
    const { view, now, source } = context;
    const provider = titleOf(source);
    if (!view) return wait('Waiting for the shipment');
    if (hasShipped(view)) return done('The shipment has shipped');
    if (memory.tracking)
      return run(`Posting the tracking to ${provider}`, 'track', memory.tracking);
    if (releaseIsVoid(view, now)) return run('Stopping the warehouse', 'cancel_release');
    if (view.status === 'cancelled') return cancelled('The shipment is cancelled');
    if (view.status === 'skipped') return wait('The shipment is skipped, and may be unskipped');
    if (view.status === 'failed') return attention(`${provider} reports an error on the shipment`);
    const [objection] = orderObjections(context);
    if (objection) return attention(`The shipment should not leave, because ${objection}`);
    if (view.release?.state === 'released') {
      if (view.erasedAt && (memory.hasMoved || releaseIsStale(view)))
        return attention('The shipment has changed, and its address is erased: tell the warehouse');
      if (releaseIsStale(view)) return run('Telling the warehouse of a change', 'amend_release');
      return planTracking(memory, view.release.releasedAt, context);
    }
    if (view.status === 'released')
      return done(`${provider} has handed it to a fulfilment service`);
    return planRelease(view, context);
  },
};

function planRelease(
  { status, scheduledFor, address, items, erasedAt }: FullView<ShipmentView>,
  { hasPassed }: Now,
): Plan {
  if (erasedAt) return attention('The shipment cannot be released, because its address is erased');
  if (status !== 'scheduled' || !scheduledFor) return attention('The shipment has no date');
  if (!hasPassed(scheduledFor)) return wait(`Releasing at ${scheduledFor}`, scheduledFor);
  if (!address || !items?.length) return attention('The shipment has no address or no items');
  return run('Releasing to the warehouse', 'release');
}

function planTracking(
  { retriedAt = '' }: FulfilmentMemory,
  releasedAt: string,
  context: Now,
): Plan {
  const { trackingWithin } = context.settings;
  const lateAt = plus(retriedAt > releasedAt ? retriedAt : releasedAt, trackingWithin);
  return context.hasPassed(lateAt)
    ? attention('The warehouse has posted no tracking')
    : wait('Waiting for tracking from the warehouse', lateAt);
}

function isCalledOff(view: ShipmentView | undefined): boolean {
  return view?.status === 'cancelled' || view?.status === 'skipped';
}

/** Tracking may take the order's payment, and a parcel must not leave without one. */
function orderObjections({ view, linked, source }: Now): string[] {
  const own = linked.find(
    (each) => each.view.source === source.name && each.view.externalId === view?.orderId,
  )?.view;
  return thatHold({
    'its order is cancelled': own?.status === 'cancelled',
    "its order's payment is voided": own?.paymentStatus === 'voided',
  });
}
