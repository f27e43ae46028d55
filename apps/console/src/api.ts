const PATIENCE_MS = 30_000;
const STORED_KEY = 'tributary.key';

/** The hub's own words for what went wrong. `status` is 0 if it didn't answer. */
export class Failure extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly rule?: string,
  ) {
    super(message);
  }
}

export function failureOf(error: unknown): Failure {
  return error instanceof Failure ? error : new Failure(0, String(error));
}

/** Kept for this tab alone, so that a reload doesn't ask again and closing the tab forgets it. */
export const storedKey = {
  get: (): string | null => sessionStorage.getItem(STORED_KEY),
  set: (key: string): void => sessionStorage.setItem(STORED_KEY, key),
  forget: (): void => sessionStorage.removeItem(STORED_KEY),
};

/** Says `asking` before an action, `changed` after it, and `refused` when the key no longer holds. */
export const news = new EventTarget();

/** A template for paths, which encodes each value put into it. */
export function path(parts: TemplateStringsArray, ...values: string[]): string {
  // Half of a surrogate pair has no form in a URL.
  const encoded = values.map((value) => encodeURIComponent(value.replace(/\p{Cs}/gu, '\ufffd')));
  return String.raw({ raw: parts }, ...encoded);
}

export type Query = Record<string, string | number | undefined>;

export function withQuery(base: string, query: Query): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return given.length > 0 ? `${base}?${search.toString()}` : base;
}

export async function request(
  route: string,
  init: Omit<RequestInit, 'headers'> & { headers?: Record<string, string> } = {},
): Promise<Response> {
  // Relative, so that the console also works behind a proxy that adds a prefix.
  const response = await fetch(`v1/${route}`, {
    ...init,
    headers: { authorization: `Bearer ${storedKey.get() ?? ''}`, ...init.headers },
    cache: 'no-store',
    signal: init.signal ?? AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => {
    throw new Failure(0, 'The hub does not answer.');
  });
  if (response.ok) return response;
  if (response.status === 401) news.dispatchEvent(new Event('refused'));
  const problem = (await response.json().catch(() => ({}))) as { detail?: string; rule?: string };
  const detail = problem.detail ?? `The hub answered ${response.status}.`;
  throw new Failure(response.status, detail, problem.rule);
}

export async function get<Body>(route: string): Promise<Body> {
  return (await (await request(route)).json()) as Body;
}

/** With a `signal`, it waits for as long as that lets it. */
export async function post<Body>(
  route: string,
  body: object,
  key: string,
  signal?: AbortSignal,
): Promise<Body> {
  const response = await request(route, {
    method: 'POST',
    body: JSON.stringify(body),
    headers: { 'content-type': 'application/json', 'idempotency-key': key },
    signal,
  });
  return JSON.parse((await response.text()) || '{}') as Body;
}

/** `crypto.randomUUID` is missing from pages that are served over plain HTTP. */
export function newIdempotencyKey(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}
