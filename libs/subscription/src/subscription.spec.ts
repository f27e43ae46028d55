import { at, fold, type Given, usd } from '../../../test/support/fold';
import { subscription } from './subscription';

const pastDue: Given = ['SubscriptionFellPastDue', 2, { graceEndsAt: at(8), retryCount: 1 }];
const cancelled: Given = ['SubscriptionCancelled', 2, { endsAt: at(8) }];

it('ends the grace period on a later renewal, not on an earlier one', () => {
  expect(fold(subscription, pastDue, ['SubscriptionRenewed', 3]).view).toMatchObject({
    status: 'active',
    graceEndsAt: null,
    retryCount: null,
  });
  expect(fold(subscription, pastDue, ['SubscriptionRenewed', 1]).view).toMatchObject({
    status: 'past_due',
    graceEndsAt: at(8),
  });
});

it('comes back from a cancellation by an activation only', () => {
  expect(fold(subscription, cancelled, ['SubscriptionRenewed', 3]).view).toMatchObject({
    status: 'cancelled',
    endsAt: at(8),
  });
  expect(fold(subscription, cancelled, ['SubscriptionActivated', 3]).view).toMatchObject({
    status: 'active',
    endsAt: null,
  });
});

it('lists a renewal once', () => {
  const renewals = [{ id: 'r', amount: usd(900) }];
  const renewed: Given = ['SubscriptionRenewed', 1, { renewals }];
  expect(fold(subscription, renewed, renewed).view).toMatchObject({ renewals });
});
