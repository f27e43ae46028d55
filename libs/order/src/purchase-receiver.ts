import { fromMajorUnits, type Money, type OrderView } from '#domain';
import { DurationWithin, Texts } from '#settings';
import { WritingFlowSettings } from './dry-run';

const HOUR = 3_600_000;

export class ConversionsSettings extends WritingFlowSettings {
  /** The sources whose paid orders are sent. */
  @Texts('a list of the names of sources')
  from!: string[];

  /** An older payment is not sent. ShopiPixel refuses one that is over a day old. */
  @DurationWithin('1s', '24h')
  maxAge = 23 * HOUR;
}

/** A paid order, for a provider that counts conversions. */
export interface Purchase extends Pick<OrderView, 'number' | 'customer' | 'lines'> {
  source: string;
  orderId: string;
  paidAt: string;
  value: Money;
}

/** For an API that takes a JSON number. One division gives the number that prints as the decimal. */
export function inMajorUnits({ amount, currency }: Money): number {
  return amount / fromMajorUnits('1', currency).amount;
}
