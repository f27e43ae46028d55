const ID_FIELDS = [
  'number',
  'orderId',
  'orderNumber',
  'trackingNumber',
  'confirmationNumber',
  'authorizationId',
  'customerId',
  'dealId',
  'references',
  'seals',
];
const LISTS_WITH_IDS = [
  'payments',
  'refunds',
  'renewals',
  'contracts',
  'settlements',
  'authorizations',
  'declines',
  'labels',
];
/** The members that count, of a group or of each entry of a list. */
const GROUPS = Object.entries({
  ...Object.fromEntries(LISTS_WITH_IDS.map((name) => [name, ['id']])),
  parcels: ['trackingNumber'],
  orders: ['id', 'number'],
  invoice: ['key', 'number'],
  customer: ['id'],
});

/** The ids and numbers in a view of any kind that someone might be holding. */
export function searchTermsOf(view: object): string[] {
  const fields = view as Record<string, unknown>;
  const terms = new Set<string>();
  // Loops, since this runs for every event, and `flatMap` is many times slower.
  const add = (value: unknown): unknown => typeof value === 'string' && terms.add(value);
  for (const name of ID_FIELDS) for (const value of listOf(fields[name])) add(value);
  for (const [name, members] of GROUPS)
    for (const entry of listOf(fields[name]) as Record<string, unknown>[])
      for (const member of members) add(entry[member]);
  return [...terms];
}

function listOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  return value === undefined || value === null ? [] : [value];
}
