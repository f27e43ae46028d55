import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { ReadReq, ReadResp } from '@eventstore/db-client/generated/streams_pb';
import { status } from '@grpc/grpc-js';
import { streamDeleted } from './appends';
import type { Log, LogRecord, Version } from './log';
import { eventMessage, failure, identifierOf, nameOf } from './wire';

const WINDOW = 32;
const LIVE_BUFFER = 32;

export class Counts {
  calls = 0;
  mostCallsAtOnce = 0;
  eventsSent = 0;
  recordsExamined = 0;
  slowSubscribers = 0;
  repeatsTimedOut = 0;
}

interface Node {
  log: Log;
  version: Version;
  counts: Counts;
}

/** The messages of one `Read` call. Throws the status that ends it, if that is not OK. */
export function read(node: Node, options: ReadReq.Options, ended: AbortSignal) {
  const { log, counts } = node;
  if (options.hasAll())
    return options.hasSubscription()
      ? subscribe(node, options, ended)
      : readAll(log, options, counts);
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
  const from = start.hasEnd() ? Infinity : Number(start.getRevision());
  const records = isBackwards(options)
    ? stored.filter(({ revision }) => revision <= from).reverse()
    : stored.filter(({ revision }) => revision >= from);
  const first = log.truncatedBefore(name);
  const shown = records.filter(({ revision }) => revision >= first);
  for (const record of shown.slice(0, Number(options.getCount()))) yield eventMessage(record);
}

/** A position, since a scavenge during the read moves every index. None from inside a record. */
function startOf(log: Log, options: ReadReq.Options): number | undefined {
  const all = options.getAll()!;
  if (!all.hasPosition()) return all.hasStart() ? 0 : log.end;
  const position = Number(all.getPosition()!.getCommitPosition());
  return log.isInsideRecord(position) ? undefined : Math.min(position, log.end);
}

/**
 * Forwards the start is inclusive, backwards exclusive. The 6.2.1 client sends no filter here, but
 * servers take one (kurrent-io/KurrentDB#3133), and read on until `count` records have passed it.
 */
function* readAll(log: Log, options: ReadReq.Options, counts: Counts) {
  const start = startOf(log, options);
  if (start === undefined) throw failure(status.UNKNOWN, 'Unexpected ReadAllResult: Error');
  const [passes, goesBack] = [filterOf(options), isBackwards(options)];
  for (let from = start, left = Number(options.getCount()); left > 0;) {
    const record = log.records[log.indexFrom(from) - (goesBack ? 1 : 0)];
    if (!record) return;
    from = record.position + (goesBack ? 0 : 1);
    counts.recordsExamined++;
    if (!passes(record)) continue;
    left--;
    yield eventMessage(record);
  }
}

/** The start is exclusive. One past the end of the log is accepted. */
async function* subscribe(node: Node, options: ReadReq.Options, ended: AbortSignal) {
  const { log, version, counts } = node;
  let next = startOf(log, options);
  if (next === undefined && version === '23.10')
    throw failure(status.UNKNOWN, 'Exception was thrown by handler.');
  const confirmation = new ReadResp.SubscriptionConfirmation().setSubscriptionId(randomUUID());
  yield new ReadResp().setConfirmation(confirmation);
  if (next === undefined) throw failure(status.INVALID_ARGUMENT, 'No record starts there');

  const after = Number(options.getAll()!.getPosition()?.getCommitPosition() ?? -1);
  // From past the end, 23.10 delivers new events, and 24.10 skips those up to the position.
  const skipsTo = version === '23.10' && next === log.end ? -1 : after;
  const [filter, passes] = [options.getFilter(), filterOf(options)];
  const interval = (filter?.getMax() || WINDOW) * (filter?.getCheckpointintervalmultiplier() || 1);
  for (let isLive = false; !ended.aborted;) {
    const index = log.indexFrom(next);
    if (isLive && log.records.slice(index).filter(passes).length > LIVE_BUFFER) {
      counts.slowSubscribers++;
      if (version === '23.10')
        throw failure(status.ABORTED, 'Operation timed out: Consumer too slow');
      isLive = false;
    }
    const record = log.records[index];
    if (record) {
      next = record.position + 1;
      if (record.position <= skipsTo) continue;
      counts.recordsExamined++;
      if (passes(record)) yield eventMessage(record);
      if (filter && (index + 1) % interval === 0) yield checkpointAt(record);
    } else if (isLive) {
      await once(log, 'grown', { signal: ended }).catch(() => undefined);
    } else {
      isLive = true;
      yield new ReadResp().setCaughtUp(new ReadResp.CaughtUp());
    }
  }
}

function filterOf(options: ReadReq.Options): (record: LogRecord) => boolean {
  const filter = options.getFilter();
  return (record) => !filter || matches(filter, record);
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
