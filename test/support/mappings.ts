import { parse } from 'yaml';
import type { Source } from '#inbox';
import { configFrom, type SettingError } from '#platform';
import { withMappings } from '#providers';
import { SECRET } from './adapter';

/** A source of the provider that `mapping`, an object or YAML, describes. */
export function mappedSource(mapping: object | string, settings: object = {}): Source {
  const errors: SettingError[] = [];
  const acme = typeof mapping === 'string' ? parse(mapping) : mapping;
  const providers = withMappings([], { acme }, 'a test', errors);
  const sources = { test: { provider: 'acme', secret: SECRET, ...settings } };
  return configFrom({ sources }, 'a test', providers, errors).sources.get('test')!;
}
