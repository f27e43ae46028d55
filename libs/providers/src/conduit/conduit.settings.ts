import { Duration, Optional, Section } from '#settings';
import { KeyApiSettings } from '../api/api-settings';
import { SourceSettings } from '../source-settings';

class ConduitApiSettings extends KeyApiSettings {
  override baseUrl = 'https://api.getconduit.ai';
}

export class DetailsSettings {
  /** How far before and after its webhook an appointment is looked for. */
  @Duration()
  horizon = 90 * 86_400_000;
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
