import { Choice, Duration } from '#platform';
import { WritingFlowSettings } from '#sagas';

const TRIGGERS = ['manual', 'authorized', 'shipped'] as const;

export class CaptureSettings extends WritingFlowSettings {
  @Choice(TRIGGERS)
  when: (typeof TRIGGERS)[number] = 'manual';

  /** A wait between the trigger and the capture. */
  @Duration()
  after = 0;

  /** The age at which a hold that is still waiting needs attention. */
  @Duration()
  holdWarning = 5 * 86_400_000;
}
