export * from './links';
export { LinksModule } from './links.module';
