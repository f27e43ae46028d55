import { report } from '#event-sourcing';
import { NeedsPerson, type Tasks, titleOf, type Tools } from '#sagas';
import { billingSystem } from './billing-system';
import type { DunningMemory, Retried, Retry } from './dunning.saga';
import { subscription, type SubscriptionEvent, type SubscriptionFacts } from './subscription';

const STATE_EVENTS = {
  active: 'SubscriptionRecovered',
  paused: 'SubscriptionPaused',
  suspended: 'SubscriptionSuspended',
  cancelled: 'SubscriptionCancelled',
  expired: 'SubscriptionExpired',
} as const;

async function retry(tools: Tools, before: Retry): Promise<Retried> {
  const api = billingSystem.connect(tools);
  const tell = (type: SubscriptionEvent, facts: SubscriptionFacts = {}): Promise<void> =>
    tools.report(report(subscription, type, tools.key, undefined, facts));

  const found = await api.arrears(tools.key);
  const { state, retryCount, graceEndsAt } = found;
  if (state !== 'past_due') {
    await tell(STATE_EVENTS[state], { providerStatus: state });
    return { ...found, wasMade: false };
  }
  if (tools.inDoubt && (retryCount === null || before.retryCount === null))
    throw new NeedsPerson(
      `A retry went unanswered, and ${titleOf(tools.source)} shows no count of retries`,
    );
  // In doubt, a count that has moved is our retry. Otherwise it must reach the log before a call.
  if (retryCount !== before.retryCount) return { ...found, wasMade: tools.inDoubt };
  // So must a grace period that ends sooner than the plan knew.
  const knownEnd = (tools.memory as DunningMemory).spell?.graceEndsAt;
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

export const dunningTasks: Tasks = { retry: { perform: retry } };
