import { type ArgumentMetadata, Injectable, ValidationPipe } from '@nestjs/common';
import { isObject } from 'class-validator';
import { errorsIn, VALIDATOR_OPTIONS } from '../config/validate';
import { Problem } from './problem';

// Far above what any route takes. Validation recurses, and is quadratic in an object's keys.
const MOST_DEPTH = 32;
const MOST_KEYS = 500;
const MOST_VALUES = 20_000;
const MOST_FAULTS = 20;
const PATH_LENGTH = 200;

/** NestJS's pipe, with every error named in a problem document. */
@Injectable()
export class InputPipe extends ValidationPipe {
  constructor() {
    super({
      ...VALIDATOR_OPTIONS,
      transform: true,
      exceptionFactory(errors) {
        const faults = errors
          .flatMap((error) => errorsIn(error, ''))
          .slice(0, MOST_FAULTS)
          .map((fault) => ({ ...fault, path: fault.path.slice(0, PATH_LENGTH) }));
        const detail = faults.map(({ path, message }) => `${path} ${message}`).join('; ');
        return new Problem(400, detail, { faults });
      },
    });
  }

  override async transform(value: unknown, metadata: ArgumentMetadata): Promise<unknown> {
    if (metadata.type === 'body' && !isObject(value ?? {}))
      throw new Problem(400, 'The body must be a JSON object');
    if (metadata.type === 'body' || metadata.type === 'query') checkSize(value, metadata.type);
    return super.transform(value, metadata) as Promise<unknown>;
  }
}

function checkSize(input: unknown, name: string): void {
  const tooLarge = (how: string): Problem => new Problem(400, `The ${name} ${how}`);
  let left = MOST_VALUES;
  const visit = (value: unknown, depth: number): void => {
    if (--left < 0) throw tooLarge(`has over ${MOST_VALUES} values`);
    if (typeof value !== 'object' || value === null || Buffer.isBuffer(value)) return;
    if (depth > MOST_DEPTH) throw tooLarge(`is nested over ${MOST_DEPTH} levels deep`);
    if (!Array.isArray(value) && Object.keys(value).length > MOST_KEYS)
      throw tooLarge(`has an object with over ${MOST_KEYS} keys`);
    for (const member of Object.values(value)) visit(member, depth + 1);
  };
  visit(input, 1);
}
