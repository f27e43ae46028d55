export * from './deal.module';
