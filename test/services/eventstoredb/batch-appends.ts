import {
  AllStreamPosition,
  BadRequest,
  MaximumAppendSizeExceeded,
  StreamDeleted,
  Timeout,
  WrongExpectedVersion,
} from '@eventstore/db-client/generated/shared_pb';
import { Status } from '@eventstore/db-client/generated/status_pb';
import { type BatchAppendReq, BatchAppendResp } from '@eventstore/db-client/generated/streams_pb';
import { status } from '@grpc/grpc-js';
import { Any } from 'google-protobuf/google/protobuf/any_pb';
import { expectedOf, proposedIn } from './appends';
import type { Append, Log, Outcome } from './log';
import { empty, identifierOf, nameOf } from './wire';

/** Joins the messages of one `BatchAppend` call into appends. */
export class Batches {
  private readonly begun = new Map<string, Append>();

  /** Gives an append when its last message has come. */
  take(message: BatchAppendReq): Append | undefined {
    const id = message.getCorrelationId()!.getString();
    const options = message.getOptions()!;
    const append = this.begun.get(id) ?? {
      stream: nameOf(options.getStreamIdentifier()),
      expected: expectedOf(options),
      events: [],
    };
    append.events = append.events.concat(message.getProposedMessagesList().map(proposedIn));
    this.begun.set(id, append);
    return message.getIsFinal() && this.begun.delete(id) ? append : undefined;
  }
}

/** A refusal is a field of the reply, and the call stays open. */
export function batchReply(
  log: Log,
  request: BatchAppendReq,
  { stream, expected }: Append,
  outcome: Outcome,
): BatchAppendResp {
  const reply = new BatchAppendResp()
    .setCorrelationId(request.getCorrelationId())
    .setStreamIdentifier(identifierOf(stream));
  const refuse = (code: number, name: string, details: { serializeBinary(): Uint8Array }) => {
    const packed = new Any();
    packed.pack(details.serializeBinary(), `event_store.client.${name}`);
    return reply.setError(new Status().setCode(code).setMessage(name).setDetails(packed));
  };

  switch (outcome.kind) {
    case 'success': {
      const { last } = outcome;
      const success = new BatchAppendResp.Success();
      if (!last) return reply.setSuccess(success.setNoStream(empty()));
      const position = new AllStreamPosition()
        .setCommitPosition(`${last.position}`)
        .setPreparePosition(`${last.position}`);
      return reply.setSuccess(success.setCurrentRevision(`${last.revision}`).setPosition(position));
    }
    case 'wrong-version': {
      const wrong = new WrongExpectedVersion();
      if (outcome.head < 0) wrong.setCurrentNoStream(empty());
      else wrong.setCurrentStreamRevision(`${outcome.head}`);
      if (expected === 'exists') wrong.setExpectedStreamExists(empty());
      else if (expected === -1) wrong.setExpectedNoStream(empty());
      else wrong.setExpectedStreamPosition(`${expected}`);
      return refuse(status.ALREADY_EXISTS, 'WrongExpectedVersion', wrong);
    }
    case 'deleted': {
      const deleted = new StreamDeleted().setStreamIdentifier(identifierOf(stream));
      return refuse(status.NOT_FOUND, 'StreamDeleted', deleted);
    }
    case 'too-large': {
      const limit = new MaximumAppendSizeExceeded().setMaxappendsize(log.maxAppendSize);
      return refuse(status.INVALID_ARGUMENT, 'MaximumAppendSizeExceeded', limit);
    }
    case 'timeout':
      return refuse(status.DEADLINE_EXCEEDED, 'Timeout', new Timeout());
    case 'bad-request':
      return refuse(status.INVALID_ARGUMENT, 'BadRequest', new BadRequest());
  }
}
