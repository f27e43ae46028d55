import { report } from '#event-sourcing';
import { passedThrough, type Provider, type Translation } from '#inbox';
import { order, type OrderEvent } from '#order';
import { SourceSettings } from '#platform';
import { hmac } from '../authentication/hmac';
import { named, ORDER_STATUSES, orderOutcome } from '../statuses';

export const zalinkai: Provider = {
  name: 'zalinkai',
  Settings: SourceSettings,
  authentication: () => hmac({ header: 'X-ZaLink-Signature', encodings: ['hex'] }),
  identity: ({ payload }) => payload.digest(),
  eventType: ({ payload }) => payload.get('event').id(),
  events: {
    'order.created': as('OrderCreated'),
    'order.updated': as(),
    'order.completed': as('OrderCompleted'),
    'order.cancelled': as('OrderCancelled'),
    ...passedThrough(
      'product.created',
      'product.updated',
      'product.deleted',
      'customer.created',
      'customer.updated',
      'app.uninstalled',
    ),
  },
};

function as(event?: OrderEvent): Translation {
  return ({ payload }) => {
    const data = payload.get('data');
    const id = data.get('orderId').id();
    const status = data.get('status').text();
    const currency = data.get('currency').text();
    const [type, facts] = orderOutcome(event, status, named(ORDER_STATUSES, status));
    return [
      report(order, type, id, payload.get('timestamp').time(), {
        ...facts,
        total: data.get('total').money(currency),
        customer: data.get('customer').group((customer) => ({
          name: customer.get('name').text(),
          email: customer.get('email').text(),
          phone: customer.get('phone').text(),
        })),
        lines: data.get('items').list((item) => ({
          sku: item.get('sku').text() ?? null,
          name: item.get('name').text() ?? null,
          quantity: item.get('qty').number() ?? null,
          unitPrice: item.get('price').money(currency) ?? null,
        })),
      }),
    ];
  };
}
