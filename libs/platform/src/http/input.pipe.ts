import { type ArgumentMetadata, Injectable, type PipeTransform } from '@nestjs/common';
import { isObject } from 'class-validator';
import { validate } from '#settings';
import { Problem } from './problem';

/** Checks a whole query or body against the class that the handler declares for it. */
@Injectable()
export class InputPipe implements PipeTransform {
  transform(value: unknown, { type, metatype, data }: ArgumentMetadata): unknown {
    if ((type !== 'query' && type !== 'body') || data !== undefined || !metatype) return value;
    const given = value ?? {};
    if (!isObject(given)) throw new Problem(400, 'The body must be a JSON object');
    const { settings, faults } = validate(metatype as new () => object, { ...given });
    if (faults.length === 0) return settings;
    const detail = faults.map(({ path, message }) => `${path} ${message}`).join('; ');
    throw new Problem(400, detail, { faults });
  }
}
