import { CaptureSettings, RefundSettings } from '#order';
import { KeyApiSettings, Optional, Section, SourceSettings } from '#platform';

class PointsApiSettings extends KeyApiSettings {
  override baseUrl = 'https://api.papp.sa/api/v1';
}

class PointsFlows {
  @Optional()
  @Section(CaptureSettings)
  capture?: CaptureSettings;

  @Optional()
  @Section(RefundSettings)
  refund?: RefundSettings;
}

export class PointsSettings extends SourceSettings {
  override currency = 'SAR';

  @Optional()
  @Section(PointsApiSettings)
  override api?: PointsApiSettings;

  @Section(PointsFlows)
  override flows = new PointsFlows();
}
