import { randomUUID } from 'node:crypto';
import { type ApiSettings, backoff, messageOf, TransientError } from '#platform';
import type { Attempt } from '../calls/attempt';
import { HeldBack } from '../calls/limits';
import { CONFLICT } from '../calls/verdict';
import { THIS_PROCESS } from '../clock';
import type { TaskState } from '../model/flow';
import { Contradicted, NeedsPerson, Objection, OutcomeUnknown, TryLater } from '../model/http';
import { plus } from '../model/plan';

/** As a multiple of `retryDelay`. */
const LONGEST_BACKOFF = 300;

export interface Failure {
  error: unknown;
  now: string;
  isPatient: boolean;
  mayHaveActed: boolean;
  /** The attempt's request that must not be repeated, if it got that far. */
  write: Attempt | undefined;
}

/** Whether, when and under which idempotency key a task that has failed is tried again. */
export function afterFailure(task: TaskState, api: ApiSettings, failure: Failure): TaskState {
  const { error, now, isPatient, mayHaveActed, write } = failure;
  const { retryDelay, settle, attempts } = api;
  const isOurs = error instanceof HeldBack || error instanceof TransientError;
  const isCall = error instanceof TryLater || error instanceof OutcomeUnknown;
  const failures = task.failures + (isOurs ? 0 : 1);
  const isTransient = isOurs || (isCall && (failures < attempts || isPatient));
  const waitMs = Math.max(
    backoff(Math.max(failures, 1), retryDelay, retryDelay * LONGEST_BACKOFF),
    isCall ? error.afterMs : 0,
    mayHaveActed ? settle : 0,
  );
  const doubt = {
    unconfirmedAttempts: task.unconfirmedAttempts + 1,
    settlesAt: plus(now, settle),
    sentBy: THIS_PROCESS,
  };
  return {
    ...task,
    ...(mayHaveActed && doubt),
    ...((error instanceof Objection || error instanceof Contradicted) && {
      unconfirmedAttempts: 0,
    }),
    ...(write && usesUpKey(task, write) && { idempotencyKey: randomUUID() }),
    claim: null,
    notBefore: plus(now, Math.ceil(waitMs)),
    failures,
    lastError: messageOf(error),
    // After a request that may have acted there is always another read, however it failed.
    isStuck: error instanceof NeedsPerson || !(isTransient || mayHaveActed),
    isAlarming: error instanceof Contradicted || failures >= attempts,
  };
}

/**
 * A provider keeps its answer under the key, an error too, so an answered request needs a new key.
 * A first 5xx may be a proxy's, with the provider still at work, so that one keeps its key once.
 */
function usesUpKey({ unconfirmedAttempts }: TaskState, { status, outcome }: Attempt): boolean {
  if (status === null || outcome === 'ok') return false;
  // A conflict of unknown outcome is no answer: the first request with the key is still at work.
  return outcome !== 'unknown' || (unconfirmedAttempts > 0 && status !== CONFLICT);
}
