import { isObject } from 'class-validator';
import { lookup } from '../text';
import type { Warn } from '../text-files';
import { pathTo, type SettingError } from './validate';

const PLACEHOLDER = /\$\$\{|\$\{([^}]*)(\}?)/g;
const FORMS = /^(\w+)(?:(:?)([-?])(.*))?$/s;
/** How a variable is written elsewhere. A secret may look like this too. */
const FOREIGN = /^(?:\$([a-z_]\w*)|\$\((\w+)\)|%(\w+)%|\{\{ ?(\w+) ?\}\}|\$env:(\w+))$/i;

interface Environment {
  variables: NodeJS.ProcessEnv;
  errors: SettingError[];
  warn: Warn;
}

/**
 * Replaces `${NAME}` in every text; `$${` stands for `${`. It runs on the parsed file, so that what
 * a variable holds can never be read as YAML.
 */
export function withEnvironment(value: unknown, environment: Environment, path = ''): unknown {
  const within = (member: unknown, key: string | number): unknown =>
    withEnvironment(member, environment, pathTo(path, String(key)));
  if (Array.isArray(value)) return value.map(within);
  if (isObject(value))
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, within(each, key)]));
  if (typeof value !== 'string') return value;

  noteForeignForms(value, environment, path);
  const text = withoutLineEnd(filledIn(value, environment, path));
  if (text !== text.trim() && /(^|\.)(secret|password)(\.\d+)?$/.test(path))
    environment.warn(`${path} starts or ends with a space, which counts as part of it`);
  return text;
}

function filledIn(text: string, { variables, errors, warn }: Environment, path: string): string {
  return text.replace(PLACEHOLDER, (written, inner?: string, closing?: string) => {
    if (inner === undefined) return '${';
    if (!closing) {
      warn(`${path} has a \${ with no }, which is read as text and not as a variable`);
      return written.replaceAll('$${', () => '${');
    }
    const fail = (message: string): string => (errors.push({ path, message }), written);
    const [, name, colon, operator, fallback = ''] = FORMS.exec(inner) ?? [];
    if (name === undefined || fallback.includes('${'))
      return fail(
        'has a variable that is not ${NAME} or ${NAME:-default}. For the text ${, write $${',
      );
    const found = lookup(variables, name);
    if (found) return withoutLineEnd(found);
    if (found === '' && operator && !colon) return '';
    return operator === '-' ? fallback : fail(`needs the environment variable ${name}`);
  });
}

/** Only the name of a variable that is set is repeated, since any other may be a secret. */
function noteForeignForms(
  text: string,
  { variables, errors, warn }: Environment,
  path: string,
): void {
  const isSet = (name: string): boolean => lookup(variables, name) !== undefined;
  const whole = FOREIGN.exec(text)?.slice(1).find(Boolean);
  const inner = [...text.matchAll(/\$([A-Z]\w*)/g)].map(([, name = '']) => name).find(isSet);
  if (whole && isSet(whole))
    errors.push({ path, message: `must name its variable as \${${whole}}` });
  else if (whole ?? inner) warn(`${path} is read as text. A variable is written \${NAME}.`);
}

/** A mounted file ends in a line break, and so does a YAML block. Text of several lines keeps it. */
function withoutLineEnd(text: string): string {
  return /^([^\r\n]*)[\r\n]+$/.exec(text)?.[1] ?? text;
}
