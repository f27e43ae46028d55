import { ifReadable, type Maybe } from '#inbox';
import type { OrderFacts } from '#order';

type Address = NonNullable<OrderFacts['shippingAddress']>;

const BLANK: Address = {
  name: null,
  line1: null,
  line2: null,
  city: null,
  region: null,
  postalCode: null,
  country: null,
};

/** A whole address from the parts that a provider has. Nothing if it gives none, or can't be read. */
export function addressOf(
  read: () => { [Part in keyof Address]?: Maybe<string> } | undefined,
): Address | undefined {
  const parts = Object.entries(ifReadable(read) ?? {}).filter(([, text]) => text);
  return parts.length > 0 ? { ...BLANK, ...Object.fromEntries(parts) } : undefined;
}
