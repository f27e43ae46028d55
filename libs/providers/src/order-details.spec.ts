// What the adapters of orders do alike.
import { adapter } from '../../../test/support/adapter';

const money = (currency: string) => (amount: number) => ({ amount, currency });
const [dzd, eur, usd] = [money('DZD'), money('EUR'), money('USD')];
const NOWHERE = {
  name: null,
  line1: null,
  line2: null,
  region: null,
  postalCode: null,
  country: null,
};
const OFFER = 'webhook_data.order.order_offers.0';

const cases: [provider: string, fixture: string, given: Record<string, unknown>, shown: object][] =
  [
    [
      'ayor',
      'order.created',
      {
        'data.client_info.state': '31 - Oran',
        'data.shop_info': { shop_id: 'shop-4', shop_name: 'Wool house' },
        'data.custom_fields': [
          { field_id: 2, field_name: 'Floor', custom_title: 'Étage', value: '3' },
        ],
        'data.order_lines.0.product_id': 'scarf',
      },
      {
        storeId: 'shop-4',
        storeName: 'Wool house',
        shipping: dzd(40000),
        shippingAddress: { ...NOWHERE, city: 'وهران', region: '31 - Oran' },
        customFields: [{ id: '2', name: 'Floor', label: 'Étage', value: '3' }],
        lines: [{ productId: 'scarf' }],
      },
    ],
    [
      'dzbuild',
      'app_order.processing',
      {
        'data.order.address': '4 Rue des Potiers',
        'data.order.commune': 'Bab Ezzouar',
        'data.order.wilaya_name': 'Alger',
        'data.order.subtotal': 4000,
        'data.order.shipping_cost': 700,
        'data.order.discount': 100,
        'data.items.0.product_id': 91,
        store_id: 58,
      },
      {
        storeId: '58',
        subtotal: dzd(400000),
        shipping: dzd(70000),
        discount: dzd(10000),
        shippingAddress: { line1: '4 Rue des Potiers', city: 'Bab Ezzouar', region: 'Alger' },
        lines: [{ productId: '91' }],
      },
    ],
    [
      'mercado-eletronico',
      'order.created',
      { 'data.buyer': { plant: 'P4' } },
      { providerData: { orderId: 7741902, buyer: { plant: 'P4' } } },
    ],
    [
      'points',
      'approved',
      { 'order.reference_number': 'R-1', 'order.metadata': { till: 4 } },
      { references: ['R-1'], metadata: { till: 4 }, paidAt: '2026-08-02T07:20:00.000Z' },
    ],
    ['sellfern', 'order.created', { store_id: 12 }, { storeId: '12' }],
    [
      'shoprocket',
      'order.created',
      {
        storeId: 'str_9',
        'data.totals.subtotal': eur(5000),
        'data.totals.shipping': eur(400),
        'data.totals.tax': eur(800),
        'data.totals.discount': eur(500),
        'data.metadata': { gift: true },
        'data.shippingAddress': {
          firstName: 'Ada',
          line1: '3 Quay',
          postcode: 'D02',
          countryCode: 'IE',
        },
        'data.items.0.productId': 'prod_9',
      },
      {
        storeId: 'str_9',
        subtotal: eur(5000),
        shipping: eur(400),
        tax: eur(800),
        discount: eur(500),
        metadata: { gift: true },
        shippingAddress: {
          name: 'Ada',
          line1: '3 Quay',
          city: null,
          postalCode: 'D02',
          country: 'IE',
        },
        lines: [{ productId: 'prod_9' }],
      },
    ],
    [
      'vrio',
      'order_created',
      {
        'webhook_data.order.is_test': '1',
        'webhook_data.order.customer_address_shipping': { address1: '9 Elm Row', zipcode: '59701' },
        [`${OFFER}.offer_id`]: 77,
      },
      {
        isTest: true,
        shippingAddress: { line1: '9 Elm Row', postalCode: '59701' },
        lines: [{ productId: '77' }],
      },
    ],
    [
      'vrio',
      'capture_approved',
      {
        'webhook_data.transaction.currency_id': 1,
        'webhook_data.transaction.transaction_price': '40.00',
        'webhook_data.transaction.transaction_shipping': '4.00',
        'webhook_data.transaction.transaction_tax': '2.50',
        'webhook_data.transaction.transaction_discount_total': '3.00',
      },
      {
        currencyId: '1',
        subtotal: usd(4000),
        shipping: usd(400),
        tax: usd(250),
        discount: usd(300),
      },
    ],
    [
      'zalinkai',
      'order.created',
      { storeId: 'store_7', 'data.items.0.productId': 'prod_7' },
      { storeId: 'store_7', lines: [{ productId: 'prod_7' }] },
    ],
  ];

describe.each(cases)('%s, %s', (provider, fixture, given, shown) => {
  const { after, changed } = adapter(provider, provider === 'vrio' ? { currency: 'USD' } : {});

  it('shows the details that it gives', () => {
    expect(after(changed(fixture, given))).toMatchObject(shown);
  });

  it('loses only a detail that cannot be read', () => {
    const { status, total } = after(fixture);
    for (const path of Object.keys(given))
      expect(after(changed(fixture, { ...given, [path]: [[]] }))).toMatchObject({ status, total });
  });
});

describe.each([
  ['ayor', 'order.created', 'data.order_lines.0.reduced_price'],
  ['dzbuild', 'app_order.processing', 'data.items.0.price'],
  ['salesbooth', 'deal.item_added', 'data.unit_price'],
  ['shoprocket', 'order.created', 'data.items.0.price.amount'],
  ['vrio', 'order_created', `${OFFER}.order_offer_price`],
  ['zalinkai', 'order.created', 'data.items.0.price'],
])('a unit price of %s', (provider, fixture, path) => {
  const { after, changed } = adapter(provider, { currency: 'USD' });

  it('costs only that field if it is finer than the currency', () => {
    const whole = after(fixture);
    const lines = (whole.lines as object[]).map((line) => ({ ...line, unitPrice: null }));
    expect(after(changed(fixture, { [path]: 0.125 }))).toEqual({ ...whole, lines });
  });

  it('parks the delivery if it is no amount', () => {
    expect(() => after(changed(fixture, { [path]: 'free' }))).toThrow(/not a decimal amount/);
  });
});

it.each([
  ['ayor', 'order.updated', { 'data.payment_status': 'completed' }, 'OrderPaid'],
  ['ayor', 'order.updated', { 'data.payment_status': 'pending' }, undefined],
  ['dzbuild', 'app_order.processing', {}, 'OrderPaid'],
  ['dzbuild', 'payment.received', {}, undefined],
  ['points', 'approved', {}, 'OrderPaid'],
  ['points', 'completed', { 'order.order_status': 'approved' }, 'OrderPaid'],
  ['points', 'completed', { 'order.order_status': 'captured' }, undefined],
  ['points', 'captured', {}, undefined],
  ['shoprocket', 'order.fulfilled', { 'data.paymentStatus': 'paid' }, undefined],
  ['vrio', 'order_ordered', {}, undefined],
])('%s, %s with %j announces %s', (provider, fixture, given, announced) => {
  const { changed, reports } = adapter(provider);
  expect(reports(changed(fixture, given)).map(({ announces }) => announces)).toEqual([announced]);
});
