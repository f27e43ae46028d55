import { is, type Money, report } from '#event-sourcing';
import { quote } from '#platform';
import { CallRefused, NeedsPerson, Objection, type Tasks, type Tools } from '#sagas';
import { order, type OrderFacts, type OrderView } from './order';
import { type Balance, type Receipt, refundGateway } from './payment-gateway';
import { paidOf, refundedOf, written } from './refund.amounts';
import type { RefundToMake } from './refund.saga';

/** The provider's read beside the order's view. Numbers are minor units. */
export interface Reading {
  balance: Balance;
  paid: Money | null;
  /** What the order shows as refunded, which takes in its webhooks. */
  shown: number | null;
}

/** The read's own total. A status alone gives one too, unless the order is partly refunded. */
function totalIn({ balance: { state, refunded }, paid }: Reading): number | undefined {
  if (state === 'refunded') return paid?.amount;
  if (refunded && refunded.amount > 0) return refunded.amount;
  return state === 'paid' ? 0 : undefined;
}

/** Whether an unanswered request was carried out. Throws `NeedsPerson` if nothing tells. */
export function wasMade({ amount, baseline }: RefundToMake, reading: Reading): boolean {
  const after = baseline + amount.amount;
  const total = totalIn(reading);
  if (total !== undefined && total >= baseline && total <= after) return total === after;
  if (total === undefined && reading.balance.state === 'partially_refunded') {
    // It would have left nothing.
    if (after === reading.paid?.amount) return false;
    if (reading.shown === after) return true;
  }
  throw new NeedsPerson(
    'The refund went unanswered, and the provider does not show whether it was made',
  );
}

/** Throws `Objection` unless the provider shows the order as the request's caller saw it. */
export function checkRefund({ amount, baseline }: RefundToMake, reading: Reading): void {
  const { balance, paid } = reading;
  if (balance.state === 'not_paid')
    throw new Objection(
      `The provider gives the order's status as ${quote(balance.providerStatus, 30)}`,
    );
  const total = totalIn(reading);
  if (total === undefined ? baseline === 0 : total > baseline)
    throw new Objection('The provider shows a refund that was made elsewhere');
  if (total !== undefined && total < baseline)
    throw new Objection('The provider shows less as refunded than the hub knows of');
  if (paid?.currency !== amount.currency || baseline + amount.amount > paid.amount)
    throw new Objection(`The provider shows that ${paid ? written(paid) : 'nothing'} was paid`);
}

/** Reads the balance, and tells the order what it didn't know, so that the plan takes that in. */
async function read(tools: Tools): Promise<Reading> {
  const balance = await refundGateway.connect(tools).balance(tools.key);
  const ref = { kind: order.kind, source: tools.source.name, externalId: tools.key };
  const view = await tools.view<OrderView>(ref);
  const reading = { balance, paid: balance.paid ?? paidOf(view), shown: refundedOf(view) };

  const { state, at } = balance;
  const total = totalIn(reading);
  const isNews = total
    ? total > (reading.shown ?? 0)
    : state === 'partially_refunded' && reading.shown === 0;
  if (isNews) {
    const refundedToDate = total && reading.paid ? { ...reading.paid, amount: total } : undefined;
    const paymentStatus = state === 'refunded' ? is(state) : undefined;
    await tools.report(
      report(order, 'OrderRefunded', tools.key, at, { paymentStatus, refundedToDate }),
    );
  }
  return reading;
}

function factsOf(
  { number, amount, baseline, ordinal }: RefundToMake,
  { id, refunded }: Receipt,
): OrderFacts {
  const refundedToDate = refunded ?? { ...amount, amount: baseline + amount.amount };
  return id
    ? { refundedToDate, refunds: [{ id, amount }] }
    : { refundedToDate, ownRefunds: [{ id: `request:${number}`, amount, ordinal }] };
}

async function refund(tools: Tools, wanted: RefundToMake): Promise<void> {
  const reading = await read(tools);
  if (tools.inDoubt && wasMade(wanted, reading)) return;
  checkRefund(wanted, reading);
  const receipt = await refundGateway
    .connect(tools)
    .refund(tools.key, wanted.amount, wanted.reason)
    .catch((error: unknown) => {
      // The read has shown that no earlier request took effect, so a refusal leaves no doubt.
      throw error instanceof CallRefused ? new Objection(error.message) : error;
    });
  await tools.report(
    report(order, 'OrderRefunded', tools.key, receipt.at, factsOf(wanted, receipt)),
  );
}

export const refundTasks: Tasks = { refund: { perform: refund } };
