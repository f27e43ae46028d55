export { captureSaga } from './capture.saga';
export * from './capture.settings';
export { conversionsSaga } from './conversions.saga';
export * from './conversions.settings';
export * from './order';
export * from './payment-gateway';
export * from './purchase-receiver';
export { refundSaga } from './refund.saga';
export * from './refund.settings';
