import { hmac, timeDotBody } from '../proof/hmac';
import type { Provider } from '../provider';
import { agreementEvents } from './salesbooth.agreements';
import { bookingEvents } from './salesbooth.bookings';
import { dealEvents } from './salesbooth.deals';
import { escrowEvents } from './salesbooth.escrows';
import { otherEvents } from './salesbooth.others';
import { paymentEvents } from './salesbooth.payments';
import { REPLAYED_HEADER } from './salesbooth.sequence';
import { SalesboothSettings } from './salesbooth.settings';
import { subscriptionEvents } from './salesbooth.subscriptions';

export const salesbooth: Provider<SalesboothSettings> = {
  name: 'salesbooth',
  Settings: SalesboothSettings,
  keptHeaders: [REPLAYED_HEADER],
  replayHeader: REPLAYED_HEADER,
  proof: () =>
    hmac({
      header: 'X-Salesbooth-Signature',
      encodings: ['hex'],
      prefixes: ['v1='],
      timeHeader: 'X-Salesbooth-Timestamp',
      signed: [timeDotBody],
    }),
  identity: ({ payload }) => payload.get('id', 'event_id').text(),
  eventType: ({ payload }) => payload.get('event').id(),
  events: {
    ...dealEvents,
    ...agreementEvents,
    ...paymentEvents,
    ...subscriptionEvents,
    ...escrowEvents,
    ...bookingEvents,
    ...otherEvents,
  },
};
