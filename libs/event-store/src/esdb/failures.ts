import { quote, TransientError } from '#platform';

export const GRPC = {
  UNKNOWN: 2,
  INVALID_ARGUMENT: 3,
  DENIED: 7,
  FAILED_PRECONDITION: 9,
  /** A write that timed out inside the server, or a subscriber that it found too slow. */
  ABORTED: 10,
  UNAVAILABLE: 14,
  UNAUTHENTICATED: 16,
};
export const STREAM_DELETED = 'stream-deleted';

/** The server's own answer. */
export class CallFailed extends Error {
  constructor(
    readonly status: number,
    details: string,
    readonly exception = '',
  ) {
    super(`${details} (gRPC status ${status})`);
  }
}

export class NotLeader extends Error {
  constructor(readonly leader: string) {
    super(`The leader is now ${leader}`);
  }
}

/** The server's status behind a failure, or behind what `explain` made of it. */
export function statusOf(error: unknown): number | undefined {
  const failure = error instanceof TransientError ? error.cause : error;
  return failure instanceof CallFailed ? failure.status : undefined;
}

/** Whether the node refused just this call. After any other failure the leader is sought anew. */
export function isRefusal(error: unknown): boolean {
  const status = statusOf(error) ?? GRPC.UNAVAILABLE;
  return status !== GRPC.UNAVAILABLE && Object.values(GRPC).includes(status);
}

/** Rights, like the size limit, are an operator's to fix. No event should be parked for them. */
export function explain(error: unknown, right: 'read' | 'write', stream: string): Error {
  if (error instanceof CallFailed && error.exception === STREAM_DELETED)
    return new Error(`Stream ${quote(stream)} was deleted for good in EventStoreDB`);
  const status = statusOf(error);
  if (status === GRPC.UNAUTHENTICATED)
    return new TransientError('EventStoreDB refused the user name or password', error);
  if (status !== GRPC.DENIED) return new TransientError('EventStoreDB failed', error);
  return new TransientError(
    `EventStoreDB refused the user the right to ${right} ${quote(stream)}. The connection string ` +
      "must name a user who is in $admins, or whom that stream's ACL allows",
    error,
  );
}
