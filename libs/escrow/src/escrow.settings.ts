import { Duration, Flag } from '#platform';
import { WritingFlowSettings } from '#sagas';

const HOUR = 3_600_000;

export class EscrowSettings extends WritingFlowSettings {
  /** Fulfil the delivery conditions when what is linked to the escrow is delivered. */
  @Flag()
  fulfil = true;

  /** Release when all conditions are met. */
  @Flag()
  release = false;

  /** Refund when the deal is cancelled. */
  @Flag()
  refund = false;

  /** How long before its expiry an escrow that is still held needs attention. */
  @Duration()
  expiryWarning = 24 * HOUR;

  /** How often a waiting release reads the escrow, in case a webhook was lost. */
  @Duration()
  recheck = 6 * HOUR;
}
