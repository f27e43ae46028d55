import { Choice, DurationWithin, Integer, Optional, Texts, Url } from './rules';
import type { SettingError } from './validate';

export const DESTINATION_FORMATS = ['cloudevents', 'slack'] as const;

/** Standard Webhooks asks for keys of at least 24 bytes, but those in use are often shorter. */
const SECRET = /^whsec_[A-Za-z0-9+/]{22,}={0,2}$/;

export class DestinationSettings {
  /** A secret: many receivers, Slack among them, authenticate by the URL alone. */
  @Url('https', 'http')
  url!: string;

  @Choice(DESTINATION_FORMATS)
  format: (typeof DESTINATION_FORMATS)[number] = 'cloudevents';

  /** Each one signs every push, so a receiver can change over without a gap. */
  @Optional()
  @Texts('whsec_ and then at least 16 bytes in base64, or a list of such while rotating', (text) =>
    SECRET.test(text),
  )
  secret?: string[];

  @Optional()
  @Texts('a list of event types, each of which may end in *', (type) =>
    /^(tributary\.[\w.-]*\*?|\*)$/.test(type),
  )
  types?: string[];

  @Optional()
  @Texts("a source's name, or a list of them")
  sources?: string[];

  /** The first wait after a failure. */
  @DurationWithin('1ms', '1h')
  retryDelay = 5000;

  @DurationWithin('1ms', '5m')
  timeout = 15_000;

  /** Requests in flight, each for another aggregate. */
  @Integer(1, 64)
  concurrency = 8;

  mistakes(): SettingError[] {
    return this.format === 'cloudevents' && this.secret === undefined
      ? [{ path: 'secret', message: 'is missing; it must be whsec_ and then a key in base64' }]
      : [];
  }
}
