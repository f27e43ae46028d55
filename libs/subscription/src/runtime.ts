export * from './subscription.module';
