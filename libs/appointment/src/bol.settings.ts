import { Choice, Duration, Optional, Text, Texts } from '#platform';
import { WritingFlowSettings } from '#sagas';

export class BolSettings extends WritingFlowSettings {
  /** `upload` never renders, and waits for the user's own document. */
  @Choice(['render', 'upload'])
  document = 'render';

  /** The name and address that head the document. */
  @Optional()
  @Text()
  facility?: string;

  /** Font files for the scripts that the built-in font lacks. */
  @Optional()
  @Texts('a list of font files')
  fonts?: string[];

  /** The visit's webhook may come after the appointment's. */
  @Duration()
  visitWait = 10_000;

  @Duration()
  signatureWithin = 86_400_000;
}
