import { Config, messageOf, Refused, TransientError } from '#platform';
import { erasureAskedBy, type Meaning, meaningOf } from '../adapter/deliveries';
import { PayloadError } from '../adapter/payload-error';
import type { Provider } from '../adapter/provider';
import {
  bytesOf,
  type DeliveryParked,
  type DeliveryPassed,
  type DeliveryReceived,
} from '../delivery';
import { unpack } from '../gzip';
import { missingSource } from './missing-source';

/** Its reports, the payload to pass through, or why it cannot be read. */
export type Verdict =
  (Meaning & Pick<DeliveryPassed, 'asksErasure'>) | { parked: DeliveryParked; stack?: string };

/** With today's adapter and settings. */
export function readDelivery({ sources }: Config<Provider>, data: DeliveryReceived): Verdict {
  try {
    const source = sources.get(data.source);
    if (source?.provider.name !== data.provider)
      throw new PayloadError(missingSource(data.provider, data.source));
    const body = unpack(bytesOf(data));
    if (typeof body === 'string') throw new PayloadError(`The gzipped body is ${body}`);
    const delivery = { ...data, body };
    const meaning = meaningOf(source, delivery);
    return erasureAskedBy(source, delivery) ? { ...meaning, asksErasure: true } : meaning;
  } catch (error) {
    return parkedFor(error);
  }
}

export function parkedFor(error: unknown): Extract<Verdict, { parked: object }> {
  if (error instanceof TransientError) throw error;
  if (error instanceof PayloadError || error instanceof Refused)
    return { parked: { reason: error.message } };
  const reason = `An error in Tributary: ${messageOf(error)}`;
  return { parked: { reason }, stack: (error as Error).stack };
}

export function outcomeOf(verdict: Verdict): {
  state: 'applied' | 'passed' | 'parked';
  reason: string | null;
} {
  if ('parked' in verdict) return { state: 'parked', reason: verdict.parked.reason };
  return { state: 'reports' in verdict ? 'applied' : 'passed', reason: null };
}
