import { pipeline } from 'node:stream/promises';
import { codeOf, messageOf } from '#platform';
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

  constructor(
    options: Options,
    private readonly answerMs = ANSWER_MS,
  ) {
    this.access = accessFor(options);
    this.url = this.access.url;
  }

  async get<Answer>(path: string, search: Search = {}): Promise<Answer> {
    return this.json(await this.call('GET', withSearch(path, search)));
  }

  /** Copies an answer of any length to standard output. Only its start has a time limit. */
  async download(path: string, search: Search): Promise<void> {
    const waiting = new AbortController();
    const timer = setTimeout(() => waiting.abort(), ANSWER_MS);
    const { body } = await this.open('GET', withSearch(path, search), waiting.signal).finally(() =>
      clearTimeout(timer),
    );
    try {
      if (body) await pipeline(body, process.stdout, { end: false });
    } catch (error) {
      if (codeOf(error) === 'EPIPE') return;
      throw new Unavailable(`The answer was cut short: ${messageOf(error)}`);
    }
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
    return this.bytesOf(await this.open(method, path, AbortSignal.timeout(this.answerMs), body));
  }

  private async bytesOf(response: Response): Promise<Buffer> {
    return Buffer.from(await response.arrayBuffer().catch((error: unknown) => this.giveUp(error)));
  }

  private giveUp(error: unknown): never {
    const why = messageOf((error as Error).cause ?? error);
    throw new Unavailable(
      `No hub answers at ${this.url}: ${why}. Start it with \`tributary serve\`, or give --url.`,
    );
  }

  private async open(
    method: string,
    path: string,
    signal: AbortSignal,
    body?: object,
  ): Promise<Response> {
    const response = await fetch(`${this.url}/v1${path}`, {
      method,
      headers: { authorization: `Bearer ${this.access.key}`, 'content-type': 'application/json' },
      body: body && JSON.stringify(body),
      redirect: 'manual',
      signal,
    }).catch((error: unknown) => this.giveUp(error));
    const { status } = response;
    if (status < 300) return response;
    const bytes = await this.bytesOf(response);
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

function withSearch(path: string, search: Search): string {
  const given = Object.entries(search).filter(([, value]) => value !== undefined);
  const query = new URLSearchParams(
    given.map(([name, value]): [string, string] => [name, String(value)]),
  );
  return `${path}?${query.toString()}`;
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
