import { escrowAgent } from '#escrow';
import type { Provider } from '#inbox';
import { pullerPort } from '#sagas';
import { billingSystem } from '#subscription';
import { hmac, timeDotBody } from '../authentication/hmac';
import { agreementEvents } from './salesbooth.agreements';
import { SalesboothApi } from './salesbooth.api';
import { bookingEvents } from './salesbooth.bookings';
import { dealEvents } from './salesbooth.deals';
import { escrowEvents } from './salesbooth.escrows';
import { otherEvents } from './salesbooth.others';
import { paymentEvents } from './salesbooth.payments';
import { eventPuller } from './salesbooth.polling';
import { REPLAYED_HEADER } from './salesbooth.sequence';
import { SalesboothSettings } from './salesbooth.settings';
import { subscriptionEvents } from './salesbooth.subscriptions';

export const salesbooth: Provider<SalesboothSettings> = {
  name: 'salesbooth',
  version: 2,
  Settings: SalesboothSettings,
  needsCurrency: true,
  ports: [
    escrowAgent.implementedBy(SalesboothApi),
    billingSystem.implementedBy(SalesboothApi),
    pullerPort.implementedAs(eventPuller),
  ],
  keptHeaders: [REPLAYED_HEADER],
  replayHeader: REPLAYED_HEADER,
  authentication: () =>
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
