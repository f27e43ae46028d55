import { Injectable } from '@nestjs/common';
import { Problem } from '#api';
import { Config } from '#config';
import { OpendockSettings, type ValidationRules } from '#providers';

/** The Opendock sources and their rules. */
@Injectable()
export class ValidatingSources {
  private readonly rules = new Map<string, ValidationRules>();

  constructor({ sources }: Config) {
    for (const { name, settings } of sources.values()) {
      if (settings instanceof OpendockSettings) this.rules.set(name, settings.validation);
    }
  }

  rulesOf(source: string): ValidationRules {
    const rules = this.rules.get(source);
    if (!rules) throw new Problem(404, 'There is no such Opendock source');
    return rules;
  }
}
