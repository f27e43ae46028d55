export { fulfilmentSaga } from './fulfilment.saga';
export * from './fulfilment.settings';
export * from './shipment.requests';
export * from './shipment';
export * from './shipping-system';
