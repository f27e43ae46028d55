export * from './links';
export { LinksModule } from './links.module';
export { Linker } from './linker';
