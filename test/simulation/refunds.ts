// The oracle's rules for an order's refunds.
import { type Fact, isRead, type Journal, type Moment, type Request } from './journal';

/** In minor units. */
export const ORDER_TOTAL = 3600;

const sumOf = (facts: Fact[]) => facts.reduce((sum, { amount = 0 }) => sum + amount, 0);

export const madeByHub = (journal: Journal) =>
  journal.all('refunded').filter(({ isOurs }) => isOurs);

/** What speaks against a request whose caller couldn't see it. */
export const newsOf = (journal: Journal) =>
  journal.all('refunded', 'cancelled').filter(({ isOurs }) => !isOurs);

export function wasLastRefundMade(journal: Journal): boolean {
  const last = journal.calls.findLast((call) => !isRead(call))!;
  return madeByHub(journal).some(({ at }) => at > last.at);
}

/** Each key is something that must not be so when the write is made. */
export function refundOrder(it: Moment): Record<string, unknown> {
  const { amount = 0 } = it.write;
  const ours = it.happened('refunded').filter(({ isOurs }) => isOurs);
  const elsewhere = it.known('refunded').filter(({ isOurs }) => !isOurs);
  const read = it.happened('refunded').filter(({ at }) => at < it.readAt);
  const fitting = it.asked('refund_order').filter((each) => (each.amount ?? amount) === amount);
  // Shoprocket's later webhooks and replies have the running total, so any of them may have told.
  const couldSee = (request: Request, fact: Fact) =>
    it.journal.source === 'shop'
      ? it.happened('refunded').some((each) => each.at >= fact.at && it.couldSee(request, each)) ||
        ours.some(({ at }) => fact.at < at && at < request.answeredAt)
      : it.couldSee(request, fact);
  return {
    'every request is met already':
      ours.length >= it.asked('refund_order').length ||
      ours.filter((each) => each.amount === amount).length >= fitting.length,
    'it is more than is left': amount > ORDER_TOTAL - sumOf([...ours, ...elsewhere]),
    'the order is cancelled': it.knows('cancelled'),
    'its caller could not see a refund that was made elsewhere': !fitting.some((request) =>
      elsewhere.every((fact) => couldSee(request, fact)),
    ),
    'the read showed refunds of which Points had told nothing':
      it.journal.source === 'points' &&
      read.length > 0 &&
      it.happened('refunded').every(({ isOurs, sentAt }) => !isOurs && sentAt > it.write.at),
  };
}

/** At rest, the view has every refund once. */
export function miscountedRefunds(
  journal: Journal,
  view: { refunded: { amount: number } | null },
): string[] {
  const [shown, truth] = [view.refunded?.amount ?? 0, sumOf(journal.all('refunded'))];
  const [made, asked] = [madeByHub(journal).length, journal.asked('refund_order').length];
  return [
    ...(shown === truth ? [] : [`the view shows ${shown} as refunded, and not ${truth}`]),
    ...(made <= asked ? [] : [`${made} refunds were made for ${asked} requests`]),
  ];
}
