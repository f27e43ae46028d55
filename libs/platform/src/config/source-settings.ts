import { isCurrency, isTimeZone } from '#domain';
import { Duration, Networks, Optional, Text, Texts } from '#settings';
import type { ApiSettings } from './api/api-settings';

/** What every source takes. A provider with settings of its own extends this class. */
export class SourceSettings {
  @Text()
  provider!: string;

  /** Any of these is accepted, so a secret can be rotated without a gap. */
  @Texts('text (put digits in quotes), or a list of texts while rotating')
  secret!: string[];

  @Text('an IANA time zone such as America/Denver', isTimeZone)
  timezone = 'UTC';

  @Optional()
  @Text('an ISO 4217 code such as USD', isCurrency)
  currency?: string;

  /** How far a signed time may be from our clock. */
  @Duration()
  tolerance = 5 * 60_000;

  /** Senders must be in one of these networks, as well as prove themselves. */
  @Optional()
  @Networks()
  allowFrom?: string[];

  // Unknown keys, unless a provider's own class gives them a rule.
  api?: ApiSettings;
  flows?: object;

  /** The other sources that these settings name, by the setting's path. */
  namedSources(): Record<string, string[] | undefined> {
    return {};
  }
}
