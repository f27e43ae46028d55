import { Optional, Section } from '#settings';
import { KeyApiSettings } from '../api/api-settings';
import { OrderPollSettings } from '../api/polling';
import { SourceSettings } from '../source-settings';

class ShoprocketApiSettings extends KeyApiSettings {
  override baseUrl = 'https://api.shoprocket.io/v3/private';
}

class ShoprocketFlows {
  @Optional()
  @Section(OrderPollSettings)
  poll?: OrderPollSettings;
}

export class ShoprocketSettings extends SourceSettings {
  @Optional()
  @Section(ShoprocketApiSettings)
  override api?: ShoprocketApiSettings;

  @Section(ShoprocketFlows)
  override flows = new ShoprocketFlows();
}
