import { type ArgumentMetadata, Injectable, ValidationPipe } from '@nestjs/common';
import { isObject } from 'class-validator';
import { errorsIn, VALIDATOR_OPTIONS } from '../config/validate';
import { Problem } from './problem';

/** NestJS's pipe, with every error named in a problem document. */
@Injectable()
export class InputPipe extends ValidationPipe {
  constructor() {
    super({
      ...VALIDATOR_OPTIONS,
      transform: true,
      exceptionFactory(errors) {
        const faults = errors.flatMap((error) => errorsIn(error, ''));
        const detail = faults.map(({ path, message }) => `${path} ${message}`).join('; ');
        return new Problem(400, detail, { faults });
      },
    });
  }

  override async transform(value: unknown, metadata: ArgumentMetadata): Promise<unknown> {
    if (metadata.type === 'body' && !isObject(value ?? {}))
      throw new Problem(400, 'The body must be a JSON object');
    return super.transform(value, metadata) as Promise<unknown>;
  }
}
