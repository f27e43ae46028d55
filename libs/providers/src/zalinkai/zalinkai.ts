import { report, type StatedMoney } from '#event-sourcing';
import {
  Field,
  ifReadable,
  type Maybe,
  passedThrough,
  type Provider,
  type Translation,
  unlessTooFine,
} from '#inbox';
import { order, type OrderEvent } from '#order';
import { hmac } from '../authentication/hmac';
import { named, ORDER_STATUSES, orderOutcome } from '../statuses';
import { inItsStore, StoresSettings } from '../stores';

export const zalinkai: Provider<StoresSettings> = {
  name: 'zalinkai',
  version: 2,
  Settings: StoresSettings,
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

function as(event?: OrderEvent): Translation<StoresSettings> {
  return ({ payload, settings }) => {
    const data = payload.get('data');
    const id = data.get('orderId').id();
    const status = data.get('status').text();
    const currency = data.get('currency').text();
    const [type, facts] = orderOutcome(event, status, named(ORDER_STATUSES, status));
    // With no currency here or in the settings, nothing may ever name one, so a person is told.
    const money = (field: Field): Maybe<StatedMoney> =>
      settings.currency ? field.statedMoney(currency) : field.money(currency);
    const reported = report(order, type, id, payload.get('timestamp').time(), {
      ...facts,
      storeId: ifReadable(() => payload.get('storeId').id()),
      total: money(data.get('total')),
      customer: data.get('customer').group((customer) => ({
        name: customer.get('name').text(),
        email: customer.get('email').text(),
        phone: customer.get('phone').text(),
      })),
      lines: data.get('items').list((item) => ({
        productId: ifReadable(() => item.get('productId').text()) ?? null,
        sku: item.get('sku').text() ?? null,
        name: item.get('name').text() ?? null,
        quantity: item.get('qty').number() ?? null,
        unitPrice: unlessTooFine(() => money(item.get('price'))) ?? null,
      })),
    });
    return [inItsStore(reported, settings)];
  };
}
