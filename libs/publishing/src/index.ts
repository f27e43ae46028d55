export { PublishingModule } from './publishing.module';
export type { Republished } from './republish';
export { CHANNELS } from './schemas';
