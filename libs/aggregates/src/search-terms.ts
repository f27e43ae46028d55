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
const LISTS_WITH_IDS = ['payments', 'refunds', 'renewals', 'contracts', 'settlements'];

/** The ids and numbers in a view of any kind that someone might be holding. */
export function searchTermsOf(view: object): string[] {
  const fields = view as Record<string, unknown>;
  const entries = LISTS_WITH_IDS.flatMap((name) => (fields[name] ?? []) as { id: unknown }[]);
  return [...ID_FIELDS.flatMap((name) => fields[name]), ...entries.map(({ id }) => id)].filter(
    (value) => typeof value === 'string',
  );
}
