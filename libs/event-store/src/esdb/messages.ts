// Requests and answers of the Streams service, built with the client package's generated classes.
import { Empty, StreamIdentifier, UUID } from '@eventstore/db-client/generated/shared_pb';
import { BatchAppendReq, ReadReq, type ReadResp } from '@eventstore/db-client/generated/streams_pb';
import { NO_STREAM } from '../event-store';
import { bytesOf, LogRecord, type Place, type Proposal, textOf } from './records';

const { AllOptions, FilterOptions, ReadDirection, StreamOptions, SubscriptionOptions, UUIDOption } =
  ReadReq.Options;

/** How many records the server examines in one step of a filtered read. */
const SEARCH_WINDOW = 4096;
const JSON_TYPE = 'application/json';

export interface Append {
  stream: string;
  expected: number;
  proposals: Proposal[];
}

export interface StreamQuery {
  stream: string;
  /** From the end it reads backwards. */
  from: number | 'end';
  count: number;
}

/** Forwards it starts with the record at `from`, and backwards with the one before. */
export interface LogQuery {
  from: Place | 'start' | 'end';
  isBackwards?: boolean;
  count: number;
  /** Of the streams whose records the server is to send. */
  prefix?: string;
}

/** It has no deadline: that is a time on the server's clock, and the server has a limit of its own. */
export function appendRequest(id: string, { stream, expected, proposals }: Append): BatchAppendReq {
  const options = new BatchAppendReq.Options().setStreamIdentifier(identifierOf(stream));
  if (expected === NO_STREAM) options.setNoStream(new Empty());
  else options.setStreamPosition(String(expected));
  const messages = proposals.map(({ id, type, data, metadata }) => {
    const message = new BatchAppendReq.ProposedMessage().setId(new UUID().setString(id));
    const contentType = metadata ? JSON_TYPE : 'application/octet-stream';
    message.getMetadataMap().set('type', type).set('content-type', contentType);
    return (metadata ? message.setCustomMetadata(metadata) : message).setData(data);
  });
  return new BatchAppendReq()
    .setCorrelationId(new UUID().setString(id))
    .setOptions(options)
    .setProposedMessagesList(messages)
    .setIsFinal(true);
}

export function readRequest(query: StreamQuery | LogQuery): ReadReq {
  const isBackwards = 'stream' in query ? query.from === 'end' : query.isBackwards;
  const options = ('stream' in query ? inStream(query) : inLog(query.from, query.prefix))
    .setReadDirection(isBackwards ? ReadDirection.BACKWARDS : ReadDirection.FORWARDS)
    .setCount(String(query.count));
  return requestOf(options);
}

/** It starts after `from`. */
export function subscribeRequest(from: Place | 'start', prefix: string): ReadReq {
  return requestOf(inLog(from, prefix).setSubscription(new SubscriptionOptions()));
}

export function recordIn(response: ReadResp): LogRecord | undefined {
  const event = response.getEvent()?.getEvent();
  if (!event) return undefined;
  const fields = event.getMetadataMap();
  return new LogRecord(
    textOf(event.getStreamIdentifier()?.getStreamName_asU8()),
    Number(event.getStreamRevision()),
    { commit: BigInt(event.getCommitPosition()), prepare: BigInt(event.getPreparePosition()) },
    {
      id: uuidIn(event.getId()),
      type: fields.get('type') ?? '',
      data: event.getData_asU8(),
      metadata:
        fields.get('content-type') === JSON_TYPE ? event.getCustomMetadata_asU8() : undefined,
    },
  );
}

/** The server writes an id of its own making as two numbers. */
export function uuidIn(id: UUID | undefined): string {
  const halves = id?.getStructured();
  if (!halves) return id?.getString() ?? '';
  return [halves.getMostSignificantBits(), halves.getLeastSignificantBits()]
    .map((half) => BigInt.asUintN(64, BigInt(half)).toString(16).padStart(16, '0'))
    .join('')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function inStream({ stream, from }: StreamQuery): ReadReq.Options {
  const start = new StreamOptions().setStreamIdentifier(identifierOf(stream));
  if (from === 'end') start.setEnd(new Empty());
  else start.setRevision(String(from));
  return new ReadReq.Options().setStream(start).setNoFilter(new Empty());
}

function inLog(from: LogQuery['from'], prefix: string | undefined): ReadReq.Options {
  const start = new AllOptions();
  if (from === 'start') start.setStart(new Empty());
  else if (from === 'end') start.setEnd(new Empty());
  else {
    const position = new ReadReq.Options.Position().setCommitPosition(String(from.commit));
    start.setPosition(position.setPreparePosition(String(from.prepare)));
  }
  const options = new ReadReq.Options().setAll(start);
  if (prefix === undefined) return options.setNoFilter(new Empty());
  return options.setFilter(
    new FilterOptions()
      .setStreamIdentifier(new FilterOptions.Expression().setPrefixList([prefix]))
      .setMax(SEARCH_WINDOW)
      .setCheckpointintervalmultiplier(1),
  );
}

function requestOf(options: ReadReq.Options): ReadReq {
  return new ReadReq().setOptions(options.setUuidOption(new UUIDOption().setString(new Empty())));
}

function identifierOf(stream: string): StreamIdentifier {
  return new StreamIdentifier().setStreamName(bytesOf(stream));
}
