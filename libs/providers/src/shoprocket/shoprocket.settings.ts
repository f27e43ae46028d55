import { RefundSettings } from '#order';
import { KeyApiSettings, Optional, Section, SourceSettings } from '#platform';
import { OrderPollSettings } from '../polling/order-polling';

class ShoprocketApiSettings extends KeyApiSettings {
  override baseUrl = 'https://api.shoprocket.io/v3/private';
}

class ShoprocketFlows {
  @Optional()
  @Section(OrderPollSettings)
  poll?: OrderPollSettings;

  @Optional()
  @Section(RefundSettings)
  refund?: RefundSettings;
}

export class ShoprocketSettings extends SourceSettings {
  @Optional()
  @Section(ShoprocketApiSettings)
  override api?: ShoprocketApiSettings;

  @Section(ShoprocketFlows)
  override flows = new ShoprocketFlows();
}
