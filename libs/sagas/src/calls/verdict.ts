import { ifReadable } from '#inbox';
import type { ApiRequest, Reply } from '../model/http';
import type { Attempt } from './attempt';
import { type Failure, TOO_LARGE } from './exchange';

export const CONFLICT = 409;
const NOT_NOW = [408, 425, 429];
const LONGEST_PAUSE_MS = 86_400_000;

export interface Verdict extends Pick<Attempt, 'outcome' | 'status' | 'code'> {
  afterMs: number;
}

export function isRepeatable({ method, repeatable = false }: ApiRequest): boolean {
  return repeatable || method === 'GET';
}

/** Only a request that never left, or a plain no, shows that the provider did nothing. */
export function verdictOn(request: ApiRequest, result: Reply | Failure): Verdict {
  const unsure = isRepeatable(request) ? 'try_later' : 'unknown';
  if ('wasSent' in result) {
    const { code, wasSent } = result;
    const isHopeless = code === TOO_LARGE && isRepeatable(request);
    const outcome = isHopeless ? 'refused' : wasSent ? unsure : 'try_later';
    return { outcome, status: null, code, afterMs: 0 };
  }
  const { status } = result;
  const code = ifReadable(() => request.refusal?.(result)) ?? null;
  const known = { status, code, afterMs: retryAfterMs(result) };
  if (NOT_NOW.includes(status)) return { outcome: 'try_later', ...known };
  const isBusy = status === CONFLICT && request.conflictMeansBusy;
  if (status >= 500 || isBusy) return { outcome: unsure, ...known };
  if (status >= 400) return { outcome: 'refused', ...known };
  // A redirect may be the answer to a POST that was carried out.
  if (status >= 300) return { outcome: isRepeatable(request) ? 'refused' : 'unknown', ...known };
  return { outcome: code === null ? 'ok' : 'refused', ...known };
}

function retryAfterMs({ headers }: Reply): number {
  const given = String(headers['retry-after']);
  const ms = /^\d+(\.\d+)?$/.test(given) ? Number(given) * 1000 : Date.parse(given) - Date.now();
  return ms > 0 ? Math.min(ms, LONGEST_PAUSE_MS) : 0;
}
