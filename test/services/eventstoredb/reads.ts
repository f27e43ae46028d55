import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { ReadReq, ReadResp } from '@eventstore/db-client/generated/streams_pb';
import { status } from '@grpc/grpc-js';
import { streamDeleted } from './appends';
import type { Log, LogRecord } from './log';
import { eventMessage, failure, identifierOf, nameOf } from './wire';

const CHECKPOINT_EVERY = 32;

/** The messages of one `Read` call. Throws the status that ends it, if that is not OK. */
export function read(log: Log, options: ReadReq.Options, ended: AbortSignal) {
  if (options.hasAll())
    return options.hasSubscription() ? subscribe(log, options, ended) : readAll(log, options);
  if (options.hasSubscription())
    throw failure(status.UNIMPLEMENTED, 'The stand-in subscribes only to $all');
  return readStream(log, options);
}

const isBackwards = (options: ReadReq.Options) =>
  options.getReadDirection() === ReadReq.Options.ReadDirection.BACKWARDS;

/** The start is inclusive in either direction. */
function* readStream(log: Log, options: ReadReq.Options) {
  const name = nameOf(options.getStream()!.getStreamIdentifier());
  if (log.isDeleted(name)) throw streamDeleted(name);
  if (log.stream(name).length === 0) {
    const missing = new ReadResp.StreamNotFound().setStreamIdentifier(identifierOf(name));
    yield new ReadResp().setStreamNotFound(missing);
  }
  const [start, stored] = [options.getStream()!, log.stream(name)];
  const from = start.hasEnd() ? stored.length : Number(start.getRevision());
  const records = isBackwards(options) ? stored.slice(0, from + 1).reverse() : stored.slice(from);
  for (const record of records.slice(0, Number(options.getCount()))) yield eventMessage(record);
}

function startOf(log: Log, options: ReadReq.Options): number | undefined {
  const all = options.getAll()!;
  if (all.hasPosition()) return log.indexAt(Number(all.getPosition()!.getCommitPosition()));
  return all.hasStart() ? 0 : log.records.length;
}

/** Forwards the start is inclusive, backwards exclusive. */
function* readAll(log: Log, options: ReadReq.Options) {
  const start = startOf(log, options);
  if (start === undefined) throw failure(status.UNKNOWN, 'The handler failed');
  for (let count = 0; count < Number(options.getCount()); count++) {
    const record = log.records[isBackwards(options) ? start - 1 - count : start + count];
    if (!record) return;
    yield eventMessage(record);
  }
}

/** The start is exclusive. One past the end of the log is accepted, and events up to it are lost. */
async function* subscribe(log: Log, options: ReadReq.Options, ended: AbortSignal) {
  let next = startOf(log, options);
  const confirmation = new ReadResp.SubscriptionConfirmation().setSubscriptionId(randomUUID());
  yield new ReadResp().setConfirmation(confirmation);
  if (next === undefined) throw failure(status.INVALID_ARGUMENT, 'No record starts there');

  const after = Number(options.getAll()!.getPosition()?.getCommitPosition() ?? -1);
  const filter = options.getFilter();
  for (let isLive = false; !ended.aborted;) {
    const record = log.records[next];
    if (record) {
      next += 1;
      if (record.position <= after) continue;
      if (!filter || matches(filter, record)) yield eventMessage(record);
      if (filter && next % CHECKPOINT_EVERY === 0) yield checkpointAt(record);
    } else if (isLive) {
      await once(log, 'grown', { signal: ended }).catch(() => undefined);
    } else {
      isLive = true;
      yield new ReadResp().setCaughtUp(new ReadResp.CaughtUp());
    }
  }
}

function matches(filter: ReadReq.Options.FilterOptions, record: LogRecord): boolean {
  const expression = (filter.getStreamIdentifier() ?? filter.getEventType())!;
  const text = filter.hasStreamIdentifier() ? record.stream : record.type;
  return expression.getRegex()
    ? new RegExp(expression.getRegex()).test(text)
    : expression.getPrefixList().some((prefix) => text.startsWith(prefix));
}

function checkpointAt({ position }: LogRecord): ReadResp {
  return new ReadResp().setCheckpoint(
    new ReadResp.Checkpoint().setCommitPosition(`${position}`).setPreparePosition(`${position}`),
  );
}
