export * from './aggregate';
export * from './catalogue';
export * from './lifecycle';
export * from './money';
export * from './schema';
export * from './time';
export * from './order/order';
export * from './shipment/shipment';
