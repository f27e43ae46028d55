import { plainToInstance } from 'class-transformer';
import { getMetadataStorage, validateSync, type ValidationError } from 'class-validator';
import { didYouMean } from '../nearest';

export interface SettingError {
  path: string;
  message: string;
}

export const VALIDATOR_OPTIONS = {
  whitelist: true,
  forbidNonWhitelisted: true,
  forbidUnknownValues: false,
  stopAtFirstError: true,
};

/** Fills in defaults and gives every error at once. An unknown key is one. */
export function validate<Settings extends object>(
  shape: new () => Settings,
  given: object,
  path = '',
): { settings: Settings; errors: SettingError[] } {
  const settings = plainToInstance(shape, given);
  const broken = validateSync(settings, VALIDATOR_OPTIONS);
  const others = (settings as { mistakes?(): SettingError[] }).mistakes?.() ?? [];
  const errors = [
    ...broken.flatMap((error) => errorsIn(error, path)),
    ...others.map((error) => ({ ...error, path: pathTo(path, error.path) })),
  ];
  return { settings, errors };
}

export function pathTo(parent: string, key: string): string {
  return parent === '' ? key : `${parent}.${key}`;
}

export function errorsIn(error: ValidationError, parent: string): SettingError[] {
  const path = pathTo(parent, error.property);
  const [broken] = Object.entries(error.constraints ?? {});
  if (!broken) return (error.children ?? []).flatMap((child) => errorsIn(child, path));
  const [rule, message] = broken;
  if (rule !== 'whitelistValidation') return [{ path, message }];
  return [
    { path, message: `is not a known key${didYouMean(error.property, keysOf(error.target))}` },
  ];
}

function keysOf(settings: object = {}): string[] {
  const shape = settings.constructor;
  const rules = getMetadataStorage().getTargetValidationMetadatas(shape, '', true, false);
  const { otherKeys = [] } = shape as { otherKeys?: string[] };
  return [...new Set(rules.map(({ propertyName }) => propertyName)), ...otherKeys];
}
