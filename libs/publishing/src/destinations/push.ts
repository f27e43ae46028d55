import { createHmac } from 'node:crypto';
import http from 'node:http';
import https from 'node:https';
import { codeOf, type DestinationSettings } from '#platform';

const LONGEST_RETRY_AFTER_MS = 86_400_000;
const UNREACHABLE = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH)$/;

export interface Push {
  id: string;
  body: string;
  headers?: Record<string, string>;
}

export interface Answer {
  status: number | null;
  /** Null for a success. It is in our own words, since others' may repeat the URL. */
  error: string | null;
  retryAfterMs?: number;
  /** No connection was made, so the event is not to blame. */
  isUnreachable?: boolean;
}

/** Makes one request, signed as Standard Webhooks. It follows no redirect, and never rejects. */
export function push(
  { url, secret, format, timeout }: DestinationSettings,
  { id, body, headers }: Push,
  signal: AbortSignal,
): Promise<Answer> {
  return new Promise<Answer>((resolve) => {
    signal.throwIfAborted();
    let answer: Answer | undefined;
    const request = (url.startsWith('https:') ? https : http).request(url, {
      method: 'POST',
      headers: {
        'content-type': format === 'slack' ? 'application/json' : 'application/cloudevents+json',
        'content-length': Buffer.byteLength(body),
        'user-agent': 'Tributary',
        ...headers,
        ...(secret && signatureHeaders(secret, id, body)),
      },
    });
    // The request's own `signal` option takes a tenth of a push's time.
    const cutOff = (): void => void request.destroy();
    signal.addEventListener('abort', cutOff);
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', cutOff);
      resolve(answer ?? failure(undefined));
    };
    const timer = setTimeout(() => {
      answer ??= { status: null, error: `No answer within ${timeout} ms` };
      request.destroy();
      end();
    }, timeout);
    request.on('response', (response) => {
      const status = response.statusCode ?? 0;
      const error = status >= 200 && status < 300 ? null : `Answered ${status}`;
      answer = { status, error, retryAfterMs: waitIn(response.headers['retry-after']) };
      response.on('error', end).resume();
    });
    request.on('error', (error) => {
      answer ??= failure(error);
      end();
    });
    request.on('close', end).end(body);
  }).catch(failure);
}

function signatureHeaders(secrets: string[], id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signatures = secrets.map((secret) => {
    const key = Buffer.from(secret.slice('whsec_'.length), 'base64');
    return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
  });
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': signatures.join(' '),
  };
}

function failure(error: unknown): Answer {
  const code = codeOf(error) ?? 'no answer';
  const isUnreachable = UNREACHABLE.test(code);
  return { status: null, error: `The request failed: ${code}`, isUnreachable };
}

/** `Retry-After` is seconds or a date. */
function waitIn(header = ''): number | undefined {
  const ms = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return ms > 0 ? Math.min(ms, LONGEST_RETRY_AFTER_MS) : undefined;
}
