import { Injectable } from '@nestjs/common';
import { Config } from '#platform';
import { Problem } from '#platform/runtime';
import { ValidationRules } from './validator.settings';

/** The sources that validate bookings, and their rules. */
@Injectable()
export class ValidatingSources {
  private readonly rules = new Map<string, ValidationRules>();

  constructor({ sources }: Config) {
    for (const { name, settings } of sources.values()) {
      const { validation } = settings as { validation?: unknown };
      if (validation instanceof ValidationRules) this.rules.set(name, validation);
    }
  }

  rulesOf(source: string): ValidationRules {
    const rules = this.rules.get(source);
    if (!rules) throw new Problem(404, 'There is no such Opendock source');
    return rules;
  }
}
