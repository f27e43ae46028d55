// A payment service. It implements the payment port, so its sources can have the `capture` flow.
import {
  defineProvider,
  type Field,
  hmac,
  type Hold,
  type Http,
  order,
  type OrderFacts,
  passedThrough,
  path,
  type PaymentGateway,
  paymentGateway,
  type ProviderSettings,
  report,
  type Report,
  setting,
} from 'tributary';

const api = { key: setting.token() };

/** Webhooks and replies hold the same record. */
function reportOf(payment: Field): Report<OrderFacts> {
  const id = payment.get('id').id();
  const time = payment.get('changed_at').time();
  const total = payment.get('cents').minorUnits(payment.get('currency').text());
  switch (stateOf(payment)) {
    case 'held':
      return report(order, 'OrderAuthorized', id, time, { total, authorizedAt: time });
    case 'captured':
      return report(order, 'OrderCaptured', id, time, { total, payments: [{ id, amount: total }] });
    case 'released':
      return report(order, 'OrderVoided', id, time, { total });
  }
}

function stateOf(payment: Field): Hold['state'] {
  const state = payment.get('state').id();
  if (state === 'held' || state === 'captured' || state === 'released') return state;
  throw payment.get('state').error('is not held, captured or released');
}

class TillpayApi implements PaymentGateway {
  constructor(
    private readonly http: Http,
    private readonly settings: ProviderSettings<Record<never, never>, typeof api>,
  ) {}

  async hold(id: string): Promise<Hold> {
    const payment = await this.send('read', 'GET', path`/payments/${id}`);
    const state = stateOf(payment);
    return { state, reports: state === 'held' ? [] : [reportOf(payment)], voided: [] };
  }

  async capture(id: string): Promise<Report> {
    return reportOf(await this.send('capture', 'POST', path`/payments/${id}/capture`));
  }

  async void(id: string): Promise<Report> {
    return reportOf(await this.send('release', 'POST', path`/payments/${id}/release`));
  }

  private async send(operation: string, method: 'GET' | 'POST', to: string): Promise<Field> {
    const headers = { authorization: `Bearer ${this.settings.api?.key}` };
    return (await this.http.send({ operation, method, path: to, headers })).json();
  }
}

export const tillpay = defineProvider({
  name: 'tillpay',
  api,
  authentication: () => hmac({ header: 'Tillpay-Signature', encodings: ['hex'] }),
  identity: ({ payload }) => payload.get('id').text(),
  eventType: ({ payload }) => payload.get('type').id(),
  events: {
    'payment.changed': ({ payload }) => [reportOf(payload.get('payment'))],
    ...passedThrough('payout.sent'),
  },
  ports: [paymentGateway.implementedBy(TillpayApi)],
});
