import { report, subscription, type SubscriptionEvent, type SubscriptionFacts } from '#domain';
import { type Arrears, NeedsPerson, SalesboothApi, type SalesboothSettings } from '#providers';
import type { Tools } from '../task';

export interface Retry {
  /** When the subscription fell past due. */
  since: string;
  /** How many retries came before this one. */
  made: number;
  /** Salesbooth's count before this retry. It is in the log before the call, to tell what came of it. */
  retryCount: number | null;
}

export interface Retried extends Arrears {
  wasMade: boolean;
  /** What Salesbooth said of a retry that was declined. */
  decline?: string;
}

const STATE_EVENTS = {
  active: 'SubscriptionRecovered',
  paused: 'SubscriptionPaused',
  suspended: 'SubscriptionSuspended',
  cancelled: 'SubscriptionCancelled',
  expired: 'SubscriptionExpired',
} as const;

export async function retry(tools: Tools<SalesboothSettings>, before: Retry): Promise<Retried> {
  const api = new SalesboothApi(tools.http, tools.source.settings);
  const tell = (type: SubscriptionEvent, facts: SubscriptionFacts = {}): Promise<void> =>
    tools.report(report(subscription, type, tools.key, undefined, facts));

  const found = await api.arrears(tools.key);
  const { state, retryCount, graceEndsAt } = found;
  if (state !== 'past_due') {
    await tell(STATE_EVENTS[state], { providerStatus: state });
    return { ...found, wasMade: false };
  }
  if (tools.inDoubt && (retryCount === null || before.retryCount === null))
    throw new NeedsPerson('A retry went unanswered, and Salesbooth shows no count of retries');
  // In doubt, a count that has moved is our retry. Otherwise it must reach the log before a call.
  if (retryCount !== before.retryCount) return { ...found, wasMade: tools.inDoubt };
  // So must a grace period that ends sooner than the plan knew.
  const knownEnd = (tools.memory as { spell?: Arrears }).spell?.graceEndsAt;
  if (graceEndsAt && (!knownEnd || graceEndsAt < knownEnd)) return { ...found, wasMade: false };

  const { isPaid, decline } = await api.retryPayment(tools.key);
  if (isPaid) {
    await tell('SubscriptionRecovered', { providerStatus: 'active' });
    return { ...found, state: 'active', wasMade: true };
  }
  await tell('SubscriptionPaymentRetried', { failureReason: decline });
  const counted = retryCount === null ? null : retryCount + 1;
  return { ...found, retryCount: counted, wasMade: true, decline };
}
