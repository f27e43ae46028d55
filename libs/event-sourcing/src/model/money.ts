import { type Static, Type } from '@sinclair/typebox';
import { data as iso4217 } from 'currency-codes';
import { Nullable } from './schema';

export const Money = Type.Object({
  amount: Type.Integer({ description: 'In the minor units of the currency' }),
  currency: Type.String({ pattern: '^[A-Z]{3}$', description: 'ISO 4217' }),
});
export type Money = Static<typeof Money>;
export const Amount = Nullable(Money);

/** One payment, refund or renewal. */
export const Transfer = Type.Object({ id: Type.String(), amount: Amount });

const DECIMALS = new Map(iso4217.map(({ code, digits }) => [code, digits]));
const DECIMAL = /^(-?)(\d{1,40})(?:\.(\d{1,40}))?(?:e([+-]?\d{1,2}))?$/i;

/** Reads "150.75" by moving the point in its digits. What can't be exact is a `RangeError`. */
export function fromMajorUnits(decimal: string, currency: string): Money {
  return { amount: shifted(decimal, decimalsOf(currency), currency), currency };
}

export function fromMinorUnits(decimal: string, currency: string): Money {
  decimalsOf(currency);
  return { amount: shifted(decimal, 0, currency), currency };
}

/** `null` when there is no exact answer: nothing to add, an unknown part, or mixed currencies. */
export function sum(parts: readonly (Money | null)[]): Money | null {
  const currency = parts[0]?.currency;
  let total = 0n;
  for (const part of parts) {
    if (!part || part.currency !== currency) return null;
    total += BigInt(part.amount);
  }
  const amount = Number(total);
  return currency !== undefined && Number.isSafeInteger(amount) ? { amount, currency } : null;
}

export function covers(part: Money | null, whole: Money | null): boolean {
  return part !== null && part.currency === whole?.currency && part.amount >= whole.amount;
}

function decimalsOf(currency: string): number {
  const decimals = DECIMALS.get(currency);
  if (decimals === undefined) throw new RangeError('is not in an ISO 4217 currency');
  return decimals;
}

function shifted(decimal: string, places: number, currency: string): number {
  const [, sign, whole, fraction = '', exponent = '0'] = DECIMAL.exec(decimal) ?? [];
  if (whole === undefined) throw new RangeError('is not a decimal amount');
  const digits = BigInt(`${sign}${whole}${fraction}`);
  const shift = places + Number(exponent) - fraction.length;
  const scale = 10n ** BigInt(Math.abs(shift));
  if (shift < 0 && digits % scale !== 0n)
    throw new RangeError(`is not a whole number of ${currency} minor units`);
  const amount = Number(shift < 0 ? digits / scale : digits * scale);
  if (!Number.isSafeInteger(amount)) throw new RangeError('is too large to keep exactly');
  return amount;
}
