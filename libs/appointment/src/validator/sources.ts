import { Injectable } from '@nestjs/common';
import { Config } from '#platform';
import { Problem } from '#platform/runtime';
import { ValidationRules } from './validator.settings';

/** The sources that validate bookings, and their rules. */
@Injectable()
export class ValidatingSources {
  constructor(private readonly config: Config) {}

  rulesOf(source: string): ValidationRules {
    const { validation } = (this.config.sources.get(source)?.settings ?? {}) as {
      validation?: unknown;
    };
    if (validation instanceof ValidationRules) return validation;
    throw new Problem(404, 'There is no such Opendock source');
  }
}
