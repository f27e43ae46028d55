import type { Provider } from '#inbox';
import type { ProjectionDefinition } from './projection-definition';
import type { SagaDefinition } from './saga-definition';

/** A plug-in's default export. */
export interface Plugin {
  providers?: readonly Provider[];
  sagas?: readonly SagaDefinition[];
  projections?: readonly ProjectionDefinition[];
}
