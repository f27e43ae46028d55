import { isObject } from 'class-validator';
import { pathTo, type SettingError } from './validate';

/**
 * Replaces `${NAME}` in every text; `$${` stands for `${`. It runs on the parsed file, so that what
 * a variable holds can never be read as YAML.
 */
export function withEnvironment(
  value: unknown,
  env: NodeJS.ProcessEnv,
  errors: SettingError[],
  path = '',
): unknown {
  const within = (member: unknown, key: string | number): unknown =>
    withEnvironment(member, env, errors, pathTo(path, String(key)));
  if (Array.isArray(value)) return value.map(within);
  if (isObject(value))
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, within(each, key)]));
  if (typeof value !== 'string') return value;

  return value.replace(/\$\$\{|\$\{(\w+)\}/g, (written, name?: string) => {
    if (name === undefined) return '${';
    const found = env[name];
    if (!found) errors.push({ path, message: `needs the environment variable ${name}` });
    return found || written;
  });
}
