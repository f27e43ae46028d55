// How Stripe writes amounts and times, and what it writes that must not be kept.
import type { Field, Maybe, Money } from '../kit';

/** Where Stripe's decimals aren't ISO 4217's: so many of Stripe's units are so many minor units. */
const RATIOS: Partial<Record<string, [stripe: number, iso: number]>> = {
  ISK: [100, 1],
  MGA: [1, 100],
};
/** Stripe's documentation gives it both no decimals and two. */
const AMBIGUOUS = 'UGX';

/** The amount at `key`, in the `currency` beside it. */
export function amountIn(record: Field, key: string): Maybe<Money> {
  const field = record.get(key);
  const given = field.minorUnits(record.get('currency').text());
  if (!given) return given;
  const { currency } = given;
  if (currency === AMBIGUOUS)
    throw field.error(`is in ${currency}, whose unit at Stripe is unclear`);
  const [stripe, iso] = RATIOS[currency] ?? [1, 1];
  const amount = (given.amount * iso) / stripe;
  if (!Number.isSafeInteger(amount)) throw field.error(`is not an exact amount of ${currency}`);
  return { amount, currency };
}

export function inStripeUnits({ amount, currency }: Money): number {
  const [stripe, iso] = RATIOS[currency] ?? [1, 1];
  return (amount * stripe) / iso;
}

export function timeIn(field: Field): Maybe<string> {
  return field.parsed((seconds) => {
    if (!/^\d{9,10}$/.test(seconds)) throw new RangeError('is not a time in Unix seconds');
    return new Date(Number(seconds) * 1000).toISOString();
  });
}

/** A client secret also stands inside other texts, such as the URL of a redirect. */
export function withoutClientSecrets(body: Buffer): Buffer {
  // Latin-1 keeps every other byte, even of a body that is not JSON.
  const text = body
    .toString('latin1')
    .replace(/("client_secret"\s*:\s*)"(?:[^"\\]|\\.)*"?/g, '$1null')
    .replace(/_secret_[A-Za-z0-9]{16,}/g, '_secret_removed');
  return Buffer.from(text, 'latin1');
}
