export { DELIVERY_PASSED, type DeliveryPassed } from './delivery';
export { InboxModule } from './inbox.module';
export { type Arrival, Inbox } from './receiving/inbox';
export { type Authentic, Gate } from './receiving/gate';
export * from './receiving/signals';
export { deliveriesProjection, type DeliveryView } from './deliveries/delivery-view';
export { deliveryStream, isDeliveryId } from './delivery';
export { Translator } from './translator';
