import { RE2JS } from 're2js';
import { Choice, Duration, Flag, Optional, Section, Text, Texts } from '#settings';
import { ApiSettings } from '../api/api-settings';
import { WritingFlowSettings } from '../api/dry-run';
import { SourceSettings } from '../source-settings';

function isPattern(text: string): boolean {
  try {
    RE2JS.compile(text);
    return true;
  } catch {
    return false;
  }
}

class ReferenceRules {
  @Flag()
  required = false;

  /** RE2 takes linear time, so no reference can make a pattern hang. */
  @Optional()
  @Text('a regular expression in RE2 syntax, without lookarounds or backreferences', isPattern)
  pattern?: string;

  /** Describes `pattern` to a dispatcher. */
  @Optional()
  @Text()
  hint?: string;

  @Flag()
  known = false;

  /** Sources whose order numbers are known too. */
  @Optional()
  @Texts('a list of source names')
  orders?: string[];

  @Flag()
  unique = false;

  /** How long an allowed booking keeps its references to itself, until its webhook comes. */
  @Duration()
  hold = 60_000;
}

export class ValidationRules {
  @Section(ReferenceRules)
  reference = new ReferenceRules();

  @Optional()
  @Texts('a list of load type ids')
  loadTypes?: string[];

  @Optional()
  @Texts('a list of dock ids')
  docks?: string[];

  @Optional()
  @Duration()
  leadTime?: number;

  @Choice(['allow', 'refuse'])
  onFailure = 'allow';
}

class OpendockApiSettings extends ApiSettings {
  override baseUrl = 'https://neutron.opendock.com';

  @Text()
  email!: string;

  @Text()
  password!: string;
}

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
