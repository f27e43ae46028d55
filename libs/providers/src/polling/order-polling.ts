import type { Field } from '#inbox';
import type { OrderFacts } from '#order';
import { Duration, type KeyApiSettings, type SourceSettings } from '#platform';
import {
  type ApiRequest,
  CallRefused,
  type Http,
  type Limit,
  PollSettings,
  type Reply,
} from '#sagas';

const DAY = 86_400_000;

export class OrderPollSettings extends PollSettings {
  /** Orders are found by when they were created, so a round reads again all that are this young. */
  @Duration()
  lookback = 7 * DAY;
}

/** The orders that were created between two times, and how far the listing has got. */
export interface Listing {
  from: string;
  to: string;
  page?: string;
}

export interface Line<Settings extends SourceSettings> {
  http: Http;
  settings: Settings;
}

/** How a provider's orders are pulled. */
export interface OrderPolling<Settings extends SourceSettings = SourceSettings> {
  /** One page. There is no `next` after the last. */
  list(line: Line<Settings>, listing: Listing): Promise<{ records: Field[]; next?: string }>;
  /** One order in the list's shape, for when it is in no listing any more. */
  find(line: Line<Settings>, id: string): Promise<Field>;
  /** What the list leaves out. It is stored, so it must hold nothing secret. */
  details(line: Line<Settings>, listed: Field): Promise<object>;
  /** Pure. `details` may be empty. */
  read(listed: Field, details: Field): { externalId: string; facts: OrderFacts };
}

export type Get = (
  line: Line<SourceSettings & { api?: Partial<KeyApiSettings> }>,
  operation: string,
  path: string,
  query?: ApiRequest['query'],
) => Promise<Field>;

/** Reads from an API that takes its key as a bearer token. */
export function bearerGet(limit: Limit): Get {
  return async ({ http, settings }, operation, path, query) => {
    const headers = { authorization: `Bearer ${settings.api?.key}` };
    const request = { operation, path, query, headers, limit, refusal };
    return (await http.send({ ...request, method: 'GET' })).json();
  };
}

function refusal(reply: Reply): string | null | undefined {
  return reply.json().get('error').get('code').text();
}

/** The record that a reply must have as its `data`. */
export function dataIn(body: Field): Field {
  const data = body.get('data');
  if (!data.isObject) throw data.error('is missing');
  return data;
}

/** A list of records that the reply must have. */
export function recordsIn(list: Field): Field[] {
  const records = list.list((record) => record);
  if (!records) throw list.error('is missing');
  return records;
}

/** For `catch`: a record may be deleted between its listing and its reading. */
export function unlessGone(error: unknown): undefined {
  if (!(error instanceof CallRefused) || error.reply?.status !== 404) throw error;
}
