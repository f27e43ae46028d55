import {
  type AppendReq,
  AppendResp,
  type BatchAppendReq,
} from '@eventstore/db-client/generated/streams_pb';
import { status } from '@grpc/grpc-js';
import type { Append, Expected, Log, Outcome, Proposed } from './log';
import { empty, failure, nameOf } from './wire';

/** What the messages of one `Append` call ask for. */
export function appendIn([header, ...messages]: AppendReq[]): Append {
  const options = header!.getOptions()!;
  return {
    stream: nameOf(options.getStreamIdentifier()),
    expected: expectedOf(options),
    events: messages.map((message) => proposedIn(message.getProposedMessage()!)),
  };
}

export function proposedIn(
  event: AppendReq.ProposedMessage | BatchAppendReq.ProposedMessage,
): Proposed {
  return {
    id: event.getId()!.getString(),
    type: event.getMetadataMap().get('type') ?? '',
    contentType: event.getMetadataMap().get('content-type') ?? '',
    data: event.getData_asU8(),
    metadata: event.getCustomMetadata_asU8(),
  };
}

/** The reply to an `Append` call. Throws the status that ends it, if that is not OK. */
export function appendReply(log: Log, { stream, expected }: Append, outcome: Outcome): AppendResp {
  switch (outcome.kind) {
    case 'success': {
      const { last } = outcome;
      const success = new AppendResp.Success();
      if (!last) return new AppendResp().setSuccess(success.setNoStream(empty()));
      const position = new AppendResp.Position()
        .setCommitPosition(`${last.position}`)
        .setPreparePosition(`${last.position}`);
      success.setCurrentRevision(`${last.revision}`).setPosition(position);
      return new AppendResp().setSuccess(success);
    }
    case 'wrong-version': {
      const wrong = new AppendResp.WrongExpectedVersion();
      if (outcome.head < 0) wrong.setCurrentNoStream(empty());
      else wrong.setCurrentRevision(`${outcome.head}`);
      if (expected === 'exists') wrong.setExpectedStreamExists(empty());
      else if (expected === -1) wrong.setExpectedNoStream(empty());
      else wrong.setExpectedRevision(`${expected}`);
      return new AppendResp().setWrongExpectedVersion(wrong);
    }
    case 'deleted':
      throw streamDeleted(stream);
    case 'too-large':
      throw failure(status.INVALID_ARGUMENT, 'The append is too large', {
        exception: 'maximum-append-size-exceeded',
        'maximum-append-size': `${log.maxAppendSize}`,
      });
    case 'timeout':
      throw failure(status.ABORTED, 'Operation timed out: Commit phase timeout.');
    case 'bad-request':
      throw failure(status.UNKNOWN, 'The handler failed');
  }
}

export function streamDeleted(stream: string) {
  const trailers = { exception: 'stream-deleted', 'stream-name': stream };
  return failure(status.FAILED_PRECONDITION, 'The stream is deleted', trailers);
}

export function expectedOf(options: AppendReq.Options | BatchAppendReq.Options): Expected {
  if (options.hasAny()) return 'any';
  if (options.hasStreamExists()) return 'exists';
  if (options.hasNoStream()) return -1;
  return Number('getRevision' in options ? options.getRevision() : options.getStreamPosition());
}
