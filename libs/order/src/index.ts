export * from './capture.settings';
export * from './conversions.settings';
export * from './order';
export * from './payment-gateway';
export * from './purchase-receiver';
export * from './refund.settings';
