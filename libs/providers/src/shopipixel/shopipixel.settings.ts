import { ValidateIf } from 'class-validator';
import { ConversionsSettings } from '#order';
import { Duration, Flag, KeyApiSettings, Optional, Section, SourceSettings } from '#platform';

class ShopipixelApiSettings extends KeyApiSettings {
  override baseUrl = 'https://app.shopipixel.de/api/v1';
}

class ShopipixelConversions extends ConversionsSettings {
  /** Send the customer's email address and phone number. */
  @Flag()
  customer = true;

  /** ShopiPixel knows a repeat for 20 minutes. After this long, an event is looked for first. */
  @Duration()
  lookUpAfter = 15 * 60_000;
}

class ShopipixelFlows {
  @Optional()
  @Section(ShopipixelConversions)
  conversions?: ShopipixelConversions;
}

export class ShopipixelSettings extends SourceSettings {
  /** Not used: every webhook is refused. */
  @ValidateIf(() => false)
  override secret: string[] = [];

  @Optional()
  @Section(ShopipixelApiSettings)
  override api?: ShopipixelApiSettings;

  @Section(ShopipixelFlows)
  override flows = new ShopipixelFlows();

  override namedSources(): Record<string, string[] | undefined> {
    return { 'flows.conversions.from': this.flows.conversions?.from };
  }
}
