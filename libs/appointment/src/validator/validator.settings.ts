import { RE2JS } from 're2js';
import { Choice, Duration, Flag, Optional, Section, Text, Texts } from '#platform';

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
