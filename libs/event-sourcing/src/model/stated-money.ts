// Amounts that name no currency. They keep their digits until the view is made, so it doesn't matter
// whether the report that names the currency comes before or after them.
import { type Static, type TObject, Type } from '@sinclair/typebox';
import { type Fields, mergeFields, type Stamp } from './merge';
import { checkAmount, type Currency, fromMajorUnits, Money, Transfer } from './money';
import { Nullable } from './schema';

/** An amount that named no currency. Any `amount` and `currency` are as the source's would have it. */
const Unnamed = Type.Object({
  ...Type.Partial(Money).properties,
  decimal: Type.String({ description: 'As written. The view reads it in its own currency' }),
});
export type StatedMoney = Money | Static<typeof Unnamed>;

/** For facts where only another report, which may come later, names the currency. */
export const StatedAmount = Nullable(Type.Union([Money, Unnamed]));
export const StatedTransfer = Type.Object({ ...Transfer.properties, amount: StatedAmount });

type Named = TObject<{ currency: typeof Currency }>;
/** The newest currency that the provider named for an aggregate. */
export type NamedCurrency = Fields<Named>;

/** `assumed` is the source's currency. It need not be exact in that, since it may be in another. */
export function unnamedMoney(decimal: string, assumed: string | undefined): StatedMoney {
  checkAmount(decimal, assumed);
  return { ...inCurrency({ decimal }, assumed), decimal };
}

/** An amount that named no currency takes `currency`, else the source's. `null` if it can't. */
export function inCurrency(
  stated: StatedMoney | null,
  currency: string | null | undefined,
): Money | null {
  if (!stated || !('decimal' in stated)) return stated;
  const own = currency ?? stated.currency;
  try {
    return own === undefined ? null : fromMajorUnits(stated.decimal, own);
  } catch (error) {
    if (error instanceof RangeError) return null;
    throw error;
  }
}

/** The same, for the `amount` of each entry. */
export function allInCurrency<Entry extends { amount: StatedMoney | null }>(
  entries: Entry[],
  currency: string | null | undefined,
): (Entry & { amount: Money | null })[] {
  return entries.map((entry) => ({ ...entry, amount: inCurrency(entry.amount, currency) }));
}

/** The first currency that the provider itself named. */
export function currencyNamedBy(
  ...amounts: (StatedMoney | null | undefined)[]
): string | undefined {
  return amounts.find((each) => each && !('decimal' in each))?.currency;
}

export function mergeCurrency(
  known: NamedCurrency,
  currency: string | undefined,
  stamp: Stamp,
): NamedCurrency {
  return mergeFields<Named>(known, { currency }, stamp);
}

export function currencyIn({ currency }: NamedCurrency): string | undefined {
  return currency?.[0];
}
