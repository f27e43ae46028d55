export * from './projection';
export * from './projections';
export { ProjectionsModule } from './projections.module';
export { projectionsSchema } from './projections.schema';
export type { ProjectionView } from './projections.controller';
export type { Difference } from './rebuilding/difference';
export type { Verified } from './rebuilding/verify-job';
