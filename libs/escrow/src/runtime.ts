export * from './escrow.module';
