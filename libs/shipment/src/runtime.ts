export * from './shipment.module';
