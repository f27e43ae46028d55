export * from './deliveries/delivery-view';
export * from './inbox.module';
export * from './receiving/gate';
export * from './receiving/inbox';
export * from './translator';
