import { BolSettings, ValidationRules } from '#appointment';
import { ApiSettings, Optional, Section, SourceSettings, Text } from '#platform';

class OpendockApiSettings extends ApiSettings {
  override baseUrl = 'https://neutron.opendock.com';

  @Text()
  email!: string;

  @Text()
  password!: string;
}

class OpendockFlows {
  @Optional()
  @Section(BolSettings)
  bol?: BolSettings;
}

export class OpendockSettings extends SourceSettings {
  @Optional()
  @Section(OpendockApiSettings)
  override api?: OpendockApiSettings;

  @Section(OpendockFlows)
  override flows = new OpendockFlows();

  @Section(ValidationRules)
  validation = new ValidationRules();

  override namedSources(): Record<string, string[] | undefined> {
    return { 'validation.reference.orders': this.validation.reference.orders };
  }
}
