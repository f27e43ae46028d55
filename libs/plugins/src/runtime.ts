export * from './plugins.module';
