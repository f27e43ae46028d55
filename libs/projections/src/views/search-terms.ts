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
const MEMBERS: Record<string, string[]> = {
  ...Object.fromEntries(LISTS_WITH_IDS.map((name) => [name, ['id']])),
  parcels: ['trackingNumber'],
  orders: ['id', 'number'],
  invoice: ['key', 'number'],
  customer: ['id'],
};

/** The ids and numbers in a view of any kind that someone might be holding. */
export function searchTermsOf(view: object): string[] {
  const fields = view as Record<string, unknown>;
  const terms = [
    ...ID_FIELDS.flatMap((name) => fields[name]),
    ...Object.entries(MEMBERS).flatMap(([name, members]) => {
      const entries = [fields[name] ?? []].flat() as Record<string, unknown>[];
      return entries.flatMap((entry) => members.map((member) => entry[member]));
    }),
  ];
  return [...new Set(terms)].filter((value) => typeof value === 'string');
}
