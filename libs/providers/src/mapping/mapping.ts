// A mapping describes a sender in YAML. It is compiled into an ordinary provider.
import { canonical, digest, type Provider, type Translation } from '#inbox';
import { type SettingError, SourceSettings } from '#platform';
import { erasureIn } from './erasure';
import { INTAKE_KEYS, intakeIn, typeAndBody } from './intake';
import { Place } from './place';
import { type Rule, ruleIn } from './rules';
import { scopeOf } from './scope';

/** The keys that decide what a stored delivery is read as. */
const READING_KEYS = ['type', 'list', 'unwrap', 'rules'];

/** Adds every mistake to `errors`. If there is one, the provider is good only for its settings. */
export function compileMapping(name: string, written: unknown, errors: SettingError[]): Provider {
  const found: SettingError[] = [];
  const mapping = new Place(written, `providers.${name}`, found);
  const isObject = mapping.hasKeys([...INTAKE_KEYS, 'rules', 'erasure']);
  const { authentication, selectors, type, identity, ...intake } = intakeIn(mapping);
  const rules = (mapping.get('rules').ifWritten((each) => each.items()) ?? []).map((rule) =>
    ruleIn(rule, selectors),
  );
  const erasure = mapping.get('erasure').ifWritten((each) => erasureIn(each, type, selectors));
  errors.push(...(isObject ? found : found.slice(0, 1)));

  const listed = [...new Set(rules.flatMap(({ types = [] }) => types))];
  const rulesFor = (each: string): Rule[] =>
    rules.filter(({ types }) => types?.includes(each) ?? true);
  const forAll = rules.filter(({ types }) => !types);
  return {
    name,
    Settings: settingsWith(digest(canonical(READING_KEYS.map((key) => mapping.get(key).value)))),
    isMapping: true,
    mappingDigest: digest(canonical([written])),
    ...intake,
    authentication: () => authentication,
    identity: (message) => identity(message) ?? typeAndBody(type(message).id(), message),
    eventType: (message) => type(message).id(),
    events: Object.fromEntries(listed.map((each) => [each, translationBy(rulesFor(each))])),
    unlisted: forAll.length > 0 ? translationBy(forAll) : undefined,
    erasure,
  };
}

function translationBy(rules: Rule[]): Translation {
  return (message) => rules.flatMap(({ reports }) => reports(scopeOf(message)));
}

function settingsWith(mapping: string): Provider['Settings'] {
  return class MappedSettings extends SourceSettings {
    override readingSettings(): Record<string, unknown> {
      return { ...super.readingSettings(), mapping };
    }
  };
}
