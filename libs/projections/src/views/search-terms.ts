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

/** The ids and numbers in a view of any kind that someone might be holding. */
export function searchTermsOf(view: object): string[] {
  const fields = view as Record<string, unknown>;
  const entries = LISTS_WITH_IDS.flatMap((name) => (fields[name] ?? []) as { id: unknown }[]);
  const parcels = (fields.parcels ?? []) as { trackingNumber: unknown }[];
  const terms = [
    ...ID_FIELDS.flatMap((name) => fields[name]),
    ...entries.map(({ id }) => id),
    ...parcels.map(({ trackingNumber }) => trackingNumber),
  ];
  return [...new Set(terms)].filter((value) => typeof value === 'string');
}
