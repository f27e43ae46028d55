import { ago, type Scene } from './scene';

function ayor(): Scene {
  const pushed = (id: string, type: string, minutes: number, data: object): object => {
    const event = { event_id: id, event_type: type, user_id: '640', timestamp: ago(minutes), data };
    return { message: { data: Buffer.from(JSON.stringify(event)).toString('base64') } };
  };
  const order = {
    order_id: '5d0c2a7e',
    display_id: 318,
    total_price: 7200,
    currency: 'DZD',
    payment_method: 'cod',
    client_info: { full_name: 'زبون تجريبي', phone_number: '0770000001' },
    order_lines: [{ product_name: 'برنوس من الصوف', quantity: 1, unit_price: 7200, sku: 'BRN-1' }],
  };
  const bodies = [
    pushed('ay-1', 'order.created', 95, order),
    pushed('ay-2', 'order.confirmed', 70, order),
    pushed('ay-3', 'subscription.renewed', 30, {}),
  ];
  return { provider: 'ayor', bodies };
}

function dzbuild(): Scene {
  const data = { order_id: 4410, order_number: 'ORD-12-4410', total: 3850, payment_method: 'cod' };
  const steps = Object.entries({ created: 300, shipped: 45, confirmed: 240 });
  const bodies = steps.map(([step, minutes]) => {
    return { event: `order.${step}`, store_id: 12, occurred_at: ago(minutes), data };
  });
  return { provider: 'dzbuild', bodies };
}

function mercadoEletronico(): Scene {
  const bodies = ['order.created', 'order.received'].map((topic) => {
    return { topic, data: { orderId: 8802417 } };
  });
  return { provider: 'mercado-eletronico', bodies };
}

function sellfern(): Scene {
  const created = { event: 'order.created', order_id: 61207, status: 'New', occurred_at: ago(25) };
  const name = 'Sample Buyer';
  return { provider: 'sellfern', bodies: [{ ...created, customer_name: name }] };
}

function shoprocket(): Scene {
  const yen = (amount: number): object => ({ amount, currency: 'JPY' });
  const data = {
    id: 'ord_c82',
    orderNumber: '5026',
    currency: 'JPY',
    totals: { total: yen(8400) },
    customer: { email: 'buyer@example.com', firstName: 'Sample', lastName: 'Buyer' },
    items: [{ productName: 'Cast-iron teapot', sku: 'TEA-2', quantity: 2, price: yen(4200) }],
  };
  const bodies = [
    { id: 'evt_31', type: 'order.created', createdAt: ago(18), data },
    { id: 'evt_32', type: 'order.paid', createdAt: ago(17), data },
  ];
  return { provider: 'shoprocket', bodies };
}

function zalinkai(): Scene {
  const order = {
    orderId: 'ord_9152',
    total: 186,
    currency: 'SAR',
    items: [{ productId: 'prod_7', name: 'قهوة عربية بالهيل (500 غ)', qty: 4, price: 46.5 }],
    customer: { id: 'cust_3', email: 'buyer@example.com' },
  };
  const bodies = [
    { event: 'order.completed', timestamp: ago(6), data: { ...order, status: 'completed' } },
    { event: 'order.created', timestamp: ago(140), data: { ...order, status: 'pending' } },
  ];
  return { provider: 'zalinkai', bodies };
}

export function shopScenes(): Scene[] {
  return [ayor(), dzbuild(), mercadoEletronico(), sellfern(), shoprocket(), zalinkai()];
}
