import { type Static, Type } from '@sinclair/typebox';
import { data as iso4217 } from 'currency-codes';
import { Nullable } from './schema';

export const Currency = Type.String({ pattern: '^[A-Z]{3}$', description: 'ISO 4217' });

export const Money = Type.Object({
  amount: Type.Integer({ description: 'In the minor units of the currency' }),
  currency: Currency,
});
export type Money = Static<typeof Money>;
export const Amount = Nullable(Money);

/** One payment, refund or renewal. */
export const Transfer = Type.Object({ id: Type.String(), amount: Amount });

/** An amount has more decimals than its currency. */
export class TooFine extends RangeError {}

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

/** Throws a `RangeError` unless it is an amount, and exact in either cents or any `currency` given. */
export function checkAmount(decimal: string, currency: string | undefined): void {
  if (currency !== undefined) shifted(decimal, Math.max(decimalsOf(currency), 2), currency);
  else if (!DECIMAL.test(decimal)) throw new RangeError('is not a decimal amount');
}

export function isCurrency(code: string): boolean {
  return DECIMALS.has(code);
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
  const digits = BigInt(`${whole}${fraction}`);
  const shift = places + Number(exponent) - fraction.length;
  const scale = 10n ** BigInt(Math.abs(shift));
  const units = shift < 0 ? (digits + scale / 2n) / scale : digits * scale;
  if (shift < 0 && !isNoise(digits - units * scale, scale, digits))
    throw new TooFine(`is not a whole number of ${currency} minor units`);
  const amount = Number(sign ? -units : units);
  if (!Number.isSafeInteger(amount)) throw new RangeError('is too large to keep exactly');
  return amount;
}

/**
 * Whether `error` is what a sender's binary arithmetic leaves, as in 3.3000000000000003: under a
 * millionth of a minor `unit`, or for a large amount, under a thousandth and past its 14th digit.
 */
function isNoise(error: bigint, unit: bigint, amount: bigint): boolean {
  const size = error < 0n ? -error : error;
  return size * 10n ** 6n < unit || (size * 1000n < unit && size * 10n ** 14n < amount);
}
