import { defineProvider, hmac, paymentGateway, refundGateway, timeDotBody } from '../kit';
import { StripeApi } from './stripe.api';
import { paymentEvents } from './stripe.payments';
import { api, settings } from './stripe.settings';
import { subscriptionEvents } from './stripe.subscriptions';
import { withoutClientSecrets } from './stripe.values';

export const stripe = defineProvider({
  name: 'stripe',
  settings,
  readingSettings: ['orderNumberKey', 'shipmentKey'],
  api,
  authentication: () =>
    hmac({
      header: 'Stripe-Signature',
      encodings: ['hex'],
      separator: ',',
      prefixes: ['v1='],
      timePrefix: 't=',
      signed: [timeDotBody],
    }),
  redact: withoutClientSecrets,
  identity: ({ payload }) => payload.get('id').text(),
  eventType: ({ payload }) => payload.get('type').id(),
  events: { ...paymentEvents, ...subscriptionEvents },
  ports: [paymentGateway.implementedBy(StripeApi), refundGateway.implementedBy(StripeApi)],
});
