import { codes } from 'currency-codes';
import { IANAZone } from 'luxon';
import { isCharset } from '../encoding';
import { isTimeUnit, isWholeDateFormat } from '../time-formats';
import type { ApiSettings } from './api-settings';
import { Networks } from './networks';
import { Duration, Flag, Optional, Text, Texts } from './rules';
import type { SettingError } from './validate';

/** What every source takes. A provider with settings of its own extends this class. */
export class SourceSettings {
  @Text()
  provider!: string;

  /** Any of these is accepted, so a secret can be rotated without a gap. */
  @Texts('text (put digits in quotes), or a list of texts while rotating')
  secret!: string[];

  @Text('an IANA time zone such as America/Denver', (name) => IANAZone.isValidZone(name))
  timezone = 'UTC';

  @Optional()
  @Text('an ISO 4217 code such as USD', (code) => codes().includes(code))
  currency?: string;

  /** How times are written that aren't ISO 8601. The first that fits is taken. */
  @Optional()
  @Texts(
    'seconds, milliseconds, a format such as dd/MM/yyyy HH:mm, or a list of them',
    (format) => isTimeUnit(format) || isWholeDateFormat(format),
  )
  timeFormat?: string[];

  /** In numbers that come as text. The other of the two marks then groups thousands. */
  @Optional()
  @Text('comma or point', (mark) => mark === 'comma' || mark === 'point')
  decimalMark?: 'comma' | 'point';

  /** Of a body that isn't UTF-8 and doesn't say what it is. */
  @Optional()
  @Text('a charset such as windows-1252', isCharset)
  charset?: string;

  /** How far a signed time may be from our clock. */
  @Duration()
  tolerance = 5 * 60_000;

  /** Senders must be in one of these networks, as well as prove themselves. */
  @Optional()
  @Networks()
  allowFrom?: string[];

  /** The sender's own request to erase a person starts an erasure. */
  @Flag()
  erase = false;

  // Unknown keys, unless a provider's own class gives them a rule.
  api?: ApiSettings;
  flows?: object;

  /** Those that decide what a delivery is read as. They are stored, so none may be a secret. */
  readingSettings(): Record<string, unknown> {
    const { timezone, currency, timeFormat, decimalMark, charset } = this;
    return { timezone, currency, timeFormat, decimalMark, charset };
  }

  /** What no rule for a single key can find. The paths start at the source's keys. */
  mistakes(): SettingError[] {
    return [];
  }

  /** The other sources that these settings name, by the setting's path. */
  namedSources(): Record<string, string[] | undefined> {
    return {};
  }
}

/** What the configuration needs to know of a provider. */
export interface ProviderKind {
  name: string;
  Settings: new () => SourceSettings;
  /** Its senders can ask for an erasure. */
  erasure?: unknown;
}

/** One configured account at a provider. */
export interface ConfiguredSource<Provider = ProviderKind, Settings = SourceSettings> {
  name: string;
  provider: Provider;
  settings: Settings;
}
