// Settings that are declared as plain values, for code that has no decorators.
import {
  all,
  Choice,
  Duration,
  Flag,
  Integer,
  Optional,
  Section,
  Text,
  Texts,
  Token,
  toMilliseconds,
  Url,
} from './rules';

/** One key of the configuration. It is required unless it has a default or is optional. */
export class Setting<Value> {
  constructor(
    readonly rule: PropertyDecorator,
    readonly byDefault?: Value,
  ) {}
}

export type Declared = Readonly<Record<string, Setting<unknown>>>;

/** What declared settings hold once they have been validated. */
export type ValuesOf<Keys extends Declared> = {
  readonly [Key in keyof Keys]: Keys[Key] extends Setting<infer Value> ? Value : never;
};

/** The kinds of settings. The last argument of each is its default. */
export const setting = {
  text: (byDefault?: string): Setting<string> => new Setting(Text(), byDefault),
  /** A list of texts. A single one stands for a list of one. */
  texts: (byDefault?: string[]): Setting<string[]> =>
    new Setting(Texts('a list of texts'), byDefault),
  /** A key that goes into a header. */
  token: (): Setting<string> => new Setting(Token()),
  url: (byDefault?: string): Setting<string> => new Setting(Url('https', 'http'), byDefault),
  flag: (byDefault?: boolean): Setting<boolean> => new Setting(Flag(), byDefault),
  integer: (least: number, most: number, byDefault?: number): Setting<number> =>
    new Setting(Integer(least, most), byDefault),
  /** Written as `10s` or `7d`, and held in milliseconds. */
  duration: (byDefault?: string): Setting<number> =>
    new Setting(Duration(), byDefault === undefined ? undefined : toMilliseconds(byDefault)),
  choice: <const Word extends string>(
    words: readonly Word[],
    byDefault?: NoInfer<Word>,
  ): Setting<Word> => new Setting(Choice(words), byDefault),
  /** May be left out. */
  optional: <Value>({ rule, byDefault }: Setting<Value>): Setting<Value | undefined> =>
    new Setting(all(Optional(), rule), byDefault),
};

/** A mapping of the settings that `Shape` has. */
export function section<Value extends object>(
  Shape: new () => Value,
  byDefault?: Value,
): Setting<Value> {
  return new Setting(Section(Shape), byDefault);
}

/** The class that `validate` takes: `Base` with the declared keys. */
export function extended<Base extends object, Keys extends Declared>(
  Base: new () => Base,
  keys: Keys,
): new () => Base & ValuesOf<Keys> {
  class Extended extends (Base as new () => object) {
    constructor() {
      super();
      for (const [key, { byDefault }] of Object.entries(keys))
        if (byDefault !== undefined) Object.assign(this, { [key]: byDefault });
    }
  }
  for (const [key, declared] of Object.entries(keys)) {
    if (!(declared instanceof Setting))
      throw new TypeError(`The setting ${key} must be declared with \`setting\` from tributary`);
    declared.rule(Extended.prototype, key);
  }
  return Extended as new () => Base & ValuesOf<Keys>;
}
