import {
  CallRefused,
  Contradicted,
  NeedsPerson,
  Objection,
  plus,
  type Tasks,
  type Tools,
  TryLater,
} from '#sagas';
import type { CaptureMemory, HoldToMove } from './capture.saga';
import { order, type OrderFacts, type OrderView } from './order';
import { type Hold, paymentGateway } from './payment-gateway';

type Outcome = 'captured' | 'released';

/** A capture that the provider has scheduled for this soon could cross with ours. */
const SCHEDULED_SOON_MS = 10 * 60_000;

/** Reads the hold, and tells the order what it didn't know, so that the plan takes that in. */
async function readHold(tools: Tools): Promise<Hold> {
  const hold = await paymentGateway.connect(tools).hold(tools.key);
  const ref = { kind: order.kind, source: tools.source.name, externalId: tools.key };
  const view = await tools.view<OrderView>(ref);
  for (const report of hold.reports)
    if (!view || !isKnown(report.type, report.facts, view)) await tools.report(report);
  return hold;
}

function isKnown(type: string, facts: OrderFacts, view: OrderView): boolean {
  const { authorizationId, authorizations: [voided] = [], declines: [decline] = [] } = facts;
  if (authorizationId) return view.authorizations.some(({ id }) => id === authorizationId);
  if (voided) return view.authorizations.some((each) => each.id === voided.id && each.voided);
  if (decline) return view.declines.some(({ id }) => id === decline.id);
  return type === 'OrderCancelled' && view.status === 'cancelled';
}

async function capture(tools: Tools): Promise<Outcome> {
  // Tracking may make the provider capture by itself.
  await tools.yieldTo('fulfilment');
  const hold = await readHold(tools);
  if (hold.state !== 'held') return hold.state;
  checkCapture(hold, tools.memory as CaptureMemory);
  if (hold.capturesAt && hold.capturesAt <= plus(tools.now(), SCHEDULED_SOON_MS))
    throw new TryLater(`The provider has its own capture scheduled for ${hold.capturesAt}`);
  try {
    await tools.report(await paymentGateway.connect(tools).capture(tools.key));
    return 'captured';
  } catch (error) {
    // So that whoever retries has seen this very decline, however late its webhook is.
    if (error instanceof CallRefused) await readHold(tools).catch(() => undefined);
    throw error;
  }
}

function checkCapture(hold: Hold, memory: CaptureMemory): void {
  const { declineId, authorizationId = '', voided = [], shipments = [] } = hold;
  if (declineId && !memory.acceptedDeclines?.includes(declineId))
    throw new Objection('The provider shows that the last capture was declined');
  if (hold.shelvedAs) throw new Objection(`The provider shows the order as ${hold.shelvedAs}`);
  if (voided.includes(authorizationId))
    throw new Objection('The newest authorization is voided, and an older one is still held');
  if (shipments.includes('returned') && !memory.isReturned)
    throw new Objection('The provider shows a shipment as returned');
  if (shipments.length > 0 && shipments.every((state) => state === 'cancelled')) {
    // A replacement may be on its way, but a request doesn't outlast such news.
    const Obstacle = memory.asked === 'capture' ? Objection : Contradicted;
    throw new Obstacle('The provider shows every shipment as cancelled');
  }
}

async function release(tools: Tools, { authorizationId }: HoldToMove): Promise<Outcome> {
  await tools.yieldTo('fulfilment');
  const hold = await readHold(tools);
  if (hold.state !== 'held') return hold.state;
  if (hold.voided?.includes(authorizationId ?? '')) return 'released';
  if (tools.inDoubt && !hold.voided)
    throw new NeedsPerson('A void went unanswered, and the provider does not show voids');
  checkVoid(hold, tools.memory as CaptureMemory);
  await tools.report(await paymentGateway.connect(tools).void(tools.key, authorizationId));
  return 'released';
}

function checkVoid({ shipments = [], reports }: Hold, memory: CaptureMemory): void {
  if (shipments.includes('shipped') && !memory.shippedAt)
    throw new Objection('The provider shows a shipment that has left');
  const isCancelled = reports.some(({ type }) => type === 'OrderCancelled');
  const restsOnShipments = memory.emptiedAt && memory.asked !== 'void' && !isCancelled;
  if (restsOnShipments && shipments.includes('waiting'))
    throw new Contradicted('The provider shows a shipment that is not cancelled');
}

export const captureTasks: Tasks = {
  capture: { perform: capture },
  void: { perform: release },
};
