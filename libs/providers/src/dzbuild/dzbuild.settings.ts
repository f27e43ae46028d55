import { ValidateBy } from 'class-validator';
import { ConversionsSettings } from '#order';
import { ApiSettings, Optional, Section, Text, Token } from '#platform';
import { OrderPollSettings } from '../polling/order-polling';
import { StoresSettings } from '../stores';

/** Events are signed with a public key's secret. Everything else takes a platform key. */
class DzbuildApiSettings extends ApiSettings {
  override baseUrl = 'https://api.dzbuild.app/v1';

  @Optional()
  @Token()
  key?: string;

  @Optional()
  @Token()
  publicKey?: string;

  @Optional()
  @Text()
  signingSecret?: string;
}

class DzbuildFlows {
  @Optional()
  @Section(ConversionsSettings)
  conversions?: ConversionsSettings;

  @Optional()
  @Section(OrderPollSettings)
  poll?: OrderPollSettings;
}

export class DzbuildSettings extends StoresSettings {
  override currency = 'DZD';

  @Optional()
  @Section(DzbuildApiSettings)
  @NeededBy('conversions', 'publicKey', 'signingSecret')
  @NeededBy('poll', 'key')
  override api?: DzbuildApiSettings;

  @Section(DzbuildFlows)
  override flows = new DzbuildFlows();

  override namedSources(): Record<string, string[] | undefined> {
    return { 'flows.conversions.from': this.flows.conversions?.from };
  }
}

function NeededBy(
  flow: keyof DzbuildFlows,
  ...keys: (keyof DzbuildApiSettings)[]
): PropertyDecorator {
  return ValidateBy({
    name: `needed by ${flow}`,
    validator: {
      validate: (api: DzbuildApiSettings | null, given) =>
        !(given?.object as DzbuildSettings).flows?.[flow] || keys.every((key) => api?.[key]),
      defaultMessage: () => `must have ${keys.join(' and ')}, for flows.${flow}`,
    },
  });
}
