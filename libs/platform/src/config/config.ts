import { Allow } from 'class-validator';
import { LOG_LEVELS } from '../log';
import { DatabaseUrl } from './database-url';
import type { DestinationSettings } from './destination-settings';
import { Networks } from './networks';
import {
  Choice,
  Convert,
  DurationWithin,
  Flag,
  Integer,
  Optional,
  Section,
  Sections,
  Text,
  Texts,
  toFlag,
  Url,
} from './rules';
import type { ConfiguredSource, ProviderKind } from './source-settings';

/** Each role can do all that those before it can. */
export const ROLES = ['read', 'write', 'admin'] as const;
export type Role = (typeof ROLES)[number];

export const SOURCE_NAME = /^[a-z0-9-]{1,64}$/;
const SASL_MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;

export function TopicPrefix(): PropertyDecorator {
  return Text('letters, digits, dots, dashes and underscores', (text) =>
    /^[\w.-]{1,200}$/.test(text),
  );
}

export class HttpSettings {
  @Text()
  host = '127.0.0.1';

  @Integer(0, 65_535)
  port = 8080;

  @Optional()
  @Url('https', 'http')
  publicUrl?: string;

  /** `X-Forwarded-For` is believed only as far as it was written by these. */
  @Optional()
  @Networks()
  trustedProxies?: string[];
}

class ApiKey {
  @Text()
  name!: string;

  @Text('at least 16 visible ASCII characters, with no spaces', (key) => /^[!-~]{16,}$/.test(key))
  key!: string;

  @Choice(ROLES)
  role!: Role;
}

class TlsSettings {
  @Optional()
  @Text()
  caFile?: string;

  @Optional()
  @Text()
  certFile?: string;

  @Optional()
  @Text()
  keyFile?: string;
}

class SaslSettings {
  @Choice(SASL_MECHANISMS)
  mechanism!: (typeof SASL_MECHANISMS)[number];

  @Text()
  username!: string;

  @Text()
  password!: string;
}

export class KafkaSettings {
  @Texts('a list of host:port addresses', (broker) => /^[^\s/,]+:\d{1,5}$/.test(broker))
  brokers!: string[];

  @TopicPrefix()
  topicPrefix = 'tributary';

  @Integer(1, 10_000)
  partitions = 6;

  /** Default: the broker's. */
  @Optional()
  @Integer(1, 100)
  replicationFactor?: number;

  /** Also written `true` or `false`. */
  @Optional()
  @Convert((value) => {
    const flag = toFlag(value);
    if (typeof flag !== 'boolean') return value;
    return flag ? new TlsSettings() : undefined;
  })
  @Section(TlsSettings)
  ssl?: TlsSettings;

  @Optional()
  @Section(SaslSettings)
  sasl?: SaslSettings;
}

/** Sources whose orders and shipments know each other by the same references. */
class ReferenceSettings {
  @Texts("a source's name, or a list of them")
  orders!: string[];

  @Texts("a source's name, or a list of them")
  shipments!: string[];
}

class LinkSettings {
  /** Ties orders and shipments, of any source, that have the same tracking number. */
  @Flag()
  trackingNumbers = false;

  @Sections(ReferenceSettings)
  references: ReferenceSettings[] = [];
}

class RetentionSettings {
  /** Default: for ever. */
  @Optional()
  @DurationWithin('1s', '36500d')
  bodies?: number;
}

export class Config<Provider extends ProviderKind = ProviderKind> {
  /** These are taken off and read before the rest, since they say which providers there are. */
  static readonly otherKeys = ['providers', 'plugins'];

  @Section(HttpSettings)
  http = new HttpSettings();

  @Text()
  dataDir = './data';

  @Optional()
  @DatabaseUrl()
  database?: string;

  // Not `Url`: a cluster's list of hosts is no URL.
  @Optional()
  @Text(
    'a connection string that starts with esdb:// or kurrentdb://, or their +discover',
    (text) => /^(esdb|kurrentdb)(\+discover)?:\/\/./.test(text),
  )
  eventStore?: string;

  /** How many parts translation is split into. Default: 1 on SQLite, 4 on PostgreSQL. */
  @Optional()
  @Integer(1, 16)
  translators?: number;

  @Optional()
  @Section(KafkaSettings)
  kafka?: KafkaSettings;

  @Section(LinkSettings)
  links = new LinkSettings();

  @Section(RetentionSettings)
  retention = new RetentionSettings();

  @Sections(ApiKey)
  apiKeys: ApiKey[] = [];

  @Choice(LOG_LEVELS)
  logLevel: (typeof LOG_LEVELS)[number] = 'info';

  /** By name. Each is validated by itself. */
  @Allow()
  destinations: Readonly<Record<string, DestinationSettings>> = {};

  /** Each is validated by its provider's own class. */
  @Allow()
  sources: ReadonlyMap<string, ConfiguredSource<Provider>> = new Map();
}
