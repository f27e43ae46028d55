import { Duration, DurationWithin, Integer, Token, Url } from './rules';

/** A source's `api`. A provider extends it with its credentials and its default `baseUrl`. */
export class ApiSettings {
  @Url('https', 'http')
  baseUrl!: string;

  @DurationWithin('1ms', '1h')
  timeout = 10_000;

  /** How long the provider may go on acting on a request that it hasn't answered. */
  @Duration()
  settle = 60_000;

  /** Calls in flight to this source, per instance. */
  @Integer(1, 64)
  concurrency = 4;

  /** The first wait after a failure. It doubles, up to 300 times as long. */
  @DurationWithin('1ms', '1h')
  retryDelay = 1000;

  /** Failures in a row before a flow asks for attention. */
  @Integer(1, 1000)
  attempts = 20;
}

export class KeyApiSettings extends ApiSettings {
  @Token()
  key!: string;
}
