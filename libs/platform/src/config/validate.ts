import { plainToInstance } from 'class-transformer';
import { validateSync, type ValidationError } from 'class-validator';

export interface Fault {
  path: string;
  message: string;
}

export const VALIDATOR_OPTIONS = {
  whitelist: true,
  forbidNonWhitelisted: true,
  forbidUnknownValues: false,
  stopAtFirstError: true,
};

/** Fills in defaults and gives every fault at once. An unknown key is one. */
export function validate<Settings extends object>(
  shape: new () => Settings,
  given: object,
  path = '',
): { settings: Settings; faults: Fault[] } {
  const settings = plainToInstance(shape, given);
  const errors = validateSync(settings, VALIDATOR_OPTIONS);
  return { settings, faults: errors.flatMap((error) => faultsOf(error, path)) };
}

export function pathTo(parent: string, key: string): string {
  return parent === '' ? key : `${parent}.${key}`;
}

export function faultsOf(error: ValidationError, parent: string): Fault[] {
  const path = pathTo(parent, error.property);
  const [broken] = Object.entries(error.constraints ?? {});
  if (!broken) return (error.children ?? []).flatMap((child) => faultsOf(child, path));
  const [rule, message] = broken;
  return [{ path, message: rule === 'whitelistValidation' ? 'is not a known key' : message }];
}
