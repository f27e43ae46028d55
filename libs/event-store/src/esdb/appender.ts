import { randomUUID } from 'node:crypto';
import { MaximumAppendSizeExceeded } from '@eventstore/db-client/generated/shared_pb';
import { BatchAppendResp } from '@eventstore/db-client/generated/streams_pb';
import { within } from '#platform';
import type { Call, Channel } from './channel';
import { CallFailed, GRPC, STREAM_DELETED } from './failures';
import { type Append, appendRequest, uuidIn } from './messages';

/** The address of an append's last event, or false if the stream is at another revision. */
export type Appended = bigint | false;

interface Waiter {
  resolve(reply: BatchAppendResp): void;
  reject(error: unknown): void;
}

/**
 * Sends appends down one long `BatchAppend` call, in the order given. Unlike the client package's
 * wrapper it has a timer, fails only its own appends, and ignores an answer that nobody waits for.
 */
export class Appender {
  private readonly waiters = new Map<string, Waiter>();
  private call: Call | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly limitMs: number,
  ) {}

  async append(append: Append): Promise<Appended> {
    const id = randomUUID();
    (this.call ??= this.open()).send(appendRequest(id, append));
    const reply = new Promise<BatchAppendResp>((resolve, reject) =>
      this.waiters.set(id, { resolve, reject }),
    );
    try {
      return outcomeOf(await within(this.limitMs, 'An append', reply));
    } finally {
      this.waiters.delete(id);
    }
  }

  private open(): Call {
    const call = this.channel.open('streams.Streams/BatchAppend', (message) => {
      const reply = BatchAppendResp.deserializeBinary(message);
      this.waiters.get(uuidIn(reply.getCorrelationId()))?.resolve(reply);
    });
    const fail = (error: unknown): void => {
      this.call = undefined;
      for (const waiter of this.waiters.values()) waiter.reject(error);
    };
    call.ended.then(() => fail(new Error('The server stopped taking appends')), fail);
    return call;
  }
}

/** A refusal is told by the type of its details. Its code is not always set. */
function outcomeOf(reply: BatchAppendResp): Appended {
  const success = reply.getSuccess();
  if (success) return BigInt(success.getPosition()?.getCommitPosition() ?? -1);
  const details = reply.getError()?.getDetails();
  const message = reply.getError()?.getMessage() ?? '';
  switch (details?.getTypeName().replace('event_store.client.', '')) {
    case 'WrongExpectedVersion':
      return false;
    case 'StreamDeleted':
      throw new CallFailed(GRPC.FAILED_PRECONDITION, message, STREAM_DELETED);
    case 'AccessDenied':
      throw new CallFailed(GRPC.DENIED, message);
    case 'Timeout':
      throw new CallFailed(GRPC.ABORTED, 'The write timed out');
    case 'MaximumAppendSizeExceeded': {
      const limit = MaximumAppendSizeExceeded.deserializeBinary(details.getValue_asU8());
      const words = `Its MaxAppendSize is ${limit.getMaxappendsize()}, and must be at least 1 MiB`;
      throw new CallFailed(GRPC.INVALID_ARGUMENT, words);
    }
    case 'BadRequest':
      throw new CallFailed(GRPC.INVALID_ARGUMENT, message);
    default:
      throw new CallFailed(GRPC.UNAVAILABLE, message);
  }
}
