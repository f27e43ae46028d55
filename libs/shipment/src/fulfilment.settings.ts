import { Duration } from '#platform';
import { WritingFlowSettings } from '#sagas';

export class FulfilmentSettings extends WritingFlowSettings {
  /** How long the warehouse has, from the release, before the flow needs attention. */
  @Duration()
  trackingWithin = 3 * 86_400_000;
}
