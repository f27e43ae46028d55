// Generated clients name their methods after these, so they come from the route alone and survive
// the renaming of a class.

/** Routes whose path does not say what they do. */
const IRREGULAR: Record<string, string> = {
  'post /webhooks/{source}': 'receiveWebhook',
  'get /webhooks/{source}': 'checkWebhookUrl',
  'post /webhooks/{source}/validate': 'validateBooking',
  'get /docs/asyncapi.json': 'getAsyncApi',
  'get /v1/search': 'search',
  'get /v1/deliveries/{id}/try': 'tryDelivery',
  'get /v1/attempts/{kind}/{source}/{externalId}': 'listAggregateAttempts',
  'get /v1/parked': 'listParkedEvents',
  'post /v1/parked/retry': 'retryParkedEvents',
  'post /v1/parked/{consumer}/{eventId}/retry': 'retryParkedEvent',
  'post /v1/shipments/{source}/{id}/tracking': 'postShipmentTracking',
};

/** `listOrders`, `getOrder`, `listOrderEvents`, `captureOrder`, `createLink`. */
export function operationId(method: string, path: string, givesList: boolean): string {
  const irregular = IRREGULAR[`${method} ${path}`];
  if (irregular) return irregular;
  const parts = path
    .replace(/^\/(v1\/)?/, '')
    .replace('{kind}', 'aggregates/{kind}')
    .split('/');
  const words = parts.flatMap((part, at) => {
    if (isParameter(part)) return [];
    return isParameter(parts[at + 1]) ? singular(part) : part;
  });
  if (method === 'get') return camelCase([givesList ? 'list' : 'get', ...words]);
  if (method !== 'post') return camelCase([method, ...words]);
  const last = words.pop() ?? '';
  const isCollection = singular(last) !== last;
  return camelCase(isCollection ? ['create', ...words, singular(last)] : [last, ...words]);
}

export function singular(noun: string): string {
  return noun.replace(/ies$/, 'y').replace(/(?<![su])s$/, '');
}

function isParameter(part: string | undefined): boolean {
  return part?.startsWith('{') ?? false;
}

function camelCase(words: string[]): string {
  return words.join(' ').replace(/[\W_]+(.?)/g, (_gap, letter: string) => letter.toUpperCase());
}
