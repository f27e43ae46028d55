export * from './projection';
export * from './projections';
export { ProjectionsModule } from './projections.module';
export { projectionsSchema } from './projections.schema';
