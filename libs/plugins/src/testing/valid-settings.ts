import { ConfigError, validate } from '#platform';

/** With the defaults filled in, as the hub would hold them. */
export function validSettings<Settings extends object>(
  Shape: new () => Settings,
  given: object,
): Settings {
  const { settings, errors } = validate(Shape, given);
  if (errors.length > 0) throw new ConfigError("The test's configuration", errors);
  return settings;
}
