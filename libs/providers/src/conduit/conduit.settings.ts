import { DetailsSettings } from '#appointment';
import { KeyApiSettings, Optional, Section, SourceSettings } from '#platform';

class ConduitApiSettings extends KeyApiSettings {
  override baseUrl = 'https://api.getconduit.ai';
}

class ConduitFlows {
  @Optional()
  @Section(DetailsSettings)
  details?: DetailsSettings;
}

export class ConduitSettings extends SourceSettings {
  @Optional()
  @Section(ConduitApiSettings)
  override api?: ConduitApiSettings;

  @Section(ConduitFlows)
  override flows = new ConduitFlows();
}
