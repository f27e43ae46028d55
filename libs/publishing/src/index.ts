export { PublishingModule } from './publishing.module';
export type { Republished } from './republishing/republisher';
export { CHANNELS } from './schemas';
