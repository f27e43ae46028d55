import { messageOf } from '#platform';
import { type Access, accessFor } from './access';
import type { Options } from './options';
import { plainLines } from './terminal';

const ANSWER_MS = 60_000;

/** The hub is unavailable, or can't answer just now. */
export class Unavailable extends Error {}

export class NotFound extends Error {}

type Search = Record<string, string | number | undefined>;

/** A running hub's API. */
export class HubClient {
  readonly url: string;
  private readonly access: Access;

  constructor(options: Options) {
    this.access = accessFor(options);
    this.url = this.access.url;
  }

  async get<Answer>(path: string, search: Search = {}): Promise<Answer> {
    const given = Object.entries(search).filter(([, value]) => value !== undefined);
    const query = new URLSearchParams(
      given.map(([name, value]): [string, string] => [name, String(value)]),
    );
    return this.json(await this.call('GET', `${path}?${query.toString()}`));
  }

  async post<Answer>(path: string, body: object = {}): Promise<Answer> {
    return this.json(await this.call('POST', path, body));
  }

  /** Up to `most` items of a list. `next` is null if those are all. */
  async list<Item>(
    path: string,
    search: Search = {},
    most = Infinity,
  ): Promise<{ data: Item[]; next: string | null }> {
    const data: Item[] = [];
    for (let after = search.after; ;) {
      const limit = Math.min(500, most - data.length);
      const page = await this.get<{ data: Item[]; next: string | null }>(path, {
        ...search,
        limit,
        after,
      });
      data.push(...page.data);
      if (page.next === null || data.length >= most) return { data, next: page.next };
      after = page.next;
    }
  }

  async call(method: string, path: string, body?: object): Promise<Buffer> {
    let [status, bytes] = [0, Buffer.alloc(0)];
    try {
      const response = await fetch(`${this.url}/v1${path}`, {
        method,
        headers: { authorization: `Bearer ${this.access.key}`, 'content-type': 'application/json' },
        body: body && JSON.stringify(body),
        redirect: 'manual',
        signal: AbortSignal.timeout(ANSWER_MS),
      });
      [status, bytes] = [response.status, Buffer.from(await response.arrayBuffer())];
    } catch (error) {
      const why = messageOf((error as Error).cause ?? error);
      throw new Unavailable(
        `No hub answers at ${this.url}: ${why}. Start it with \`tributary serve\`, or give --url.`,
      );
    }
    if (status < 300) return bytes;
    const detail =
      status === 401 ? `it does not know the key in ${this.access.origin}` : detailOf(bytes);
    const message = `The hub answered ${status}: ${plainLines(detail)}`;
    if (status === 404) throw new NotFound(message);
    throw status >= 502 ? new Unavailable(message) : new Error(message);
  }

  private json<Answer>(bytes: Buffer): Answer {
    try {
      return JSON.parse(bytes.toString() || '{}') as Answer;
    } catch {
      throw new Error(`What answers at ${this.url} is not a Tributary hub`);
    }
  }
}

/** A path whose variable parts are URL-encoded. */
export function path(fixed: TemplateStringsArray, ...parts: string[]): string {
  return String.raw(fixed, ...parts.map((part) => encodeURIComponent(String(part).toWellFormed())));
}

function detailOf(bytes: Buffer): string {
  try {
    return String(
      (JSON.parse(bytes.toString()) as { detail?: string }).detail ?? 'no reason given',
    );
  } catch {
    return 'no reason given';
  }
}
