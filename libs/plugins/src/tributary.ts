// The package's entry point. A name that is added can never be taken back.
import { copies } from './loading/copies';

export * from '#providers/kit';
export type { Plugin } from './definitions/plugin';
export type { AggregateEvent } from './definitions/aggregate-event';
export { defineProjection, type ProjectionDefinition } from './definitions/projection-definition';
export { defineSaga } from './definitions/saga-definition';
export type {
  SagaContext,
  SagaDefinition,
  SagaTask,
  TaskTools,
} from './definitions/saga-definition';
export { attention, cancelled, done, type Plan, plus, Port, run, wait } from '#sagas';

copies().add(__dirname);
