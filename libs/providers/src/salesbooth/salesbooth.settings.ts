import {
  all,
  Convert,
  Duration,
  Flag,
  Optional,
  Rule,
  Section,
  Text,
  toMilliseconds,
} from '#settings';
import { KeyApiSettings } from '../api/api-settings';
import { WritingFlowSettings } from '../api/dry-run';
import { PollSettings } from '../api/polling';
import { SourceSettings } from '../source-settings';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const MOST_RETRIES = 15;

class SalesboothApiSettings extends KeyApiSettings {
  override baseUrl = 'https://salesbooth.com/api/v1';
}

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
  expiryWarning = DAY;

  /** How often a waiting release reads the escrow, in case a webhook was lost. */
  @Duration()
  recheck = 6 * HOUR;
}

function Schedule(): PropertyDecorator {
  const rises = (ms: number, at: number, list: number[]): boolean =>
    Number.isSafeInteger(ms) && ms > (list[at - 1] ?? -1);
  return all(
    Convert((list) => (Array.isArray(list) ? list.map(toMilliseconds) : list)),
    Rule(
      `a list of 1 to ${MOST_RETRIES} rising durations, such as [1d, 3d, 5d]`,
      (list) =>
        Array.isArray(list) &&
        list.length > 0 &&
        list.length <= MOST_RETRIES &&
        (list as number[]).every(rises),
    ),
  );
}

export class DunningSettings extends WritingFlowSettings {
  /** When to retry, each counted from the time that the subscription fell past due. */
  @Schedule()
  schedule = [DAY, 3 * DAY, 5 * DAY];
}

class SequenceSettings extends PollSettings {
  /** The hub's webhook at Salesbooth, which missed events are sent to again. */
  @Optional()
  @Text()
  webhookId?: string;
}

class SalesboothFlows {
  @Optional()
  @Section(EscrowSettings)
  escrow?: EscrowSettings;

  @Optional()
  @Section(DunningSettings)
  dunning?: DunningSettings;

  @Optional()
  @Section(SequenceSettings)
  poll?: SequenceSettings;
}

export class SalesboothSettings extends SourceSettings {
  @Optional()
  @Section(SalesboothApiSettings)
  override api?: SalesboothApiSettings;

  @Section(SalesboothFlows)
  override flows = new SalesboothFlows();
}
