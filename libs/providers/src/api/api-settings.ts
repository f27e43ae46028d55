import { all, Convert, Duration, Integer, Rule, Text, toMilliseconds, Url } from '#settings';

function Period(): PropertyDecorator {
  return all(
    Convert(toMilliseconds),
    Rule('a duration from 1ms to 1h', (ms) => Number(ms) >= 1 && Number(ms) <= 3_600_000),
  );
}

/** A source's `api`. A provider extends it with its credentials and its default `baseUrl`. */
export class ApiSettings {
  @Url('https', 'http')
  baseUrl!: string;

  @Period()
  timeout = 10_000;

  /** How long the provider may go on acting on a request that it hasn't answered. */
  @Duration()
  settle = 60_000;

  /** Calls in flight to this source, per instance. */
  @Integer(1, 64)
  concurrency = 4;

  /** The first wait after a failure. It doubles, up to 300 times as long. */
  @Period()
  retryDelay = 1000;

  /** Failures in a row before a flow asks for attention. */
  @Integer(1, 1000)
  attempts = 20;
}

export class KeyApiSettings extends ApiSettings {
  @Text('visible ASCII characters, with no spaces', (key) => /^[!-~]+$/.test(key))
  key!: string;
}
