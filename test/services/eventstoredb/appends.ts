import { type AppendReq, AppendResp } from '@eventstore/db-client/generated/streams_pb';
import { status } from '@grpc/grpc-js';
import type { Expected, Log } from './log';
import { empty, failure, nameOf } from './wire';

/** Answers the messages of one `Append` call, or throws the status that ends it. */
export function append(log: Log, [header, ...messages]: AppendReq[]): AppendResp {
  const options = header!.getOptions()!;
  const stream = nameOf(options.getStreamIdentifier());
  const expected = expectedOf(options);
  const events = messages.map((message) => {
    const event = message.getProposedMessage()!;
    return {
      id: event.getId()!.getString(),
      type: event.getMetadataMap().get('type') ?? '',
      contentType: event.getMetadataMap().get('content-type') ?? '',
      data: event.getData_asU8(),
      metadata: event.getCustomMetadata_asU8(),
    };
  });

  const outcome = log.append(stream, expected, events);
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
    case 'bad-request':
      throw failure(status.UNKNOWN, 'The handler failed');
  }
}

export function streamDeleted(stream: string) {
  const trailers = { exception: 'stream-deleted', 'stream-name': stream };
  return failure(status.FAILED_PRECONDITION, 'The stream is deleted', trailers);
}

function expectedOf(options: AppendReq.Options): Expected {
  if (options.hasAny()) return 'any';
  if (options.hasStreamExists()) return 'exists';
  return options.hasNoStream() ? -1 : Number(options.getRevision());
}
