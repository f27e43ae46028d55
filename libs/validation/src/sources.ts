import { Injectable } from '@nestjs/common';
import { Problem } from '#api';
import { Config } from '#config';
import { quote } from '#kernel';
import { OpendockSettings, type ValidationRules } from '#providers';

/** The Opendock sources and their rules. */
@Injectable()
export class ValidatingSources {
  private readonly rules = new Map<string, ValidationRules>();

  constructor({ sources }: Config) {
    for (const { name, settings } of sources.values()) {
      if (!(settings instanceof OpendockSettings)) continue;
      const rules = settings.validation;
      const missing = rules.reference.orders?.find((other) => !sources.has(other));
      if (missing !== undefined)
        throw new Error(
          `sources.${name}.validation.reference.orders names ${quote(missing)}, which is no source`,
        );
      this.rules.set(name, rules);
    }
  }

  rulesOf(source: string): ValidationRules {
    const rules = this.rules.get(source);
    if (!rules) throw new Problem(404, 'There is no such Opendock source');
    return rules;
  }
}
