import { Duration } from '#platform';

export class DetailsSettings {
  /** How far before and after its webhook an appointment is looked for. */
  @Duration()
  horizon = 90 * 86_400_000;
}
