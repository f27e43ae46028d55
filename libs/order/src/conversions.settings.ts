import { DurationWithin, Texts } from '#platform';
import { WritingFlowSettings } from '#sagas';

const HOUR = 3_600_000;

export class ConversionsSettings extends WritingFlowSettings {
  /** The sources whose paid orders are sent. */
  @Texts('a list of the names of sources')
  from!: string[];

  /** An older payment is not sent. ShopiPixel refuses one that is over a day old. */
  @DurationWithin('1s', '24h')
  maxAge = 23 * HOUR;
}
