import { EscrowSettings } from '#escrow';
import { KeyApiSettings, Optional, Section, SourceSettings, Text } from '#platform';
import { PollSettings } from '#sagas';
import { DunningSettings } from '#subscription';

class SalesboothApiSettings extends KeyApiSettings {
  override baseUrl = 'https://salesbooth.com/api/v1';
}

export class SequenceSettings extends PollSettings {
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
