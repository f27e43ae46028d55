import { type ReadReq, ReadResp } from '@eventstore/db-client/generated/streams_pb';
import { Semaphore } from 'async-mutex';
import { within } from '#platform';
import { type Appended, Appender } from './appender';
import { type Call, Channel } from './channel';
import type { Settings } from './connection-string';
import { NotLeader } from './failures';
import { askGossip, type Cluster } from './gossip';
import { type Append, type LogQuery, readRequest, recordIn, type StreamQuery } from './messages';
import type { LogRecord } from './records';

/** A connection carries 100 calls. The rest is room for the subscription and the appends. */
const READS_AT_ONCE = 90;
/** The server has one writer, so this is the most that an urgent append finds ahead of it. */
export const APPENDS_AT_ONCE = 200;
const WATCH_MS = 500;
/** A filtered read that has given its count may search on. Any other ends by itself at once. */
const LINGER_MS = 200;

export interface ReadOptions {
  /** The read ends with the record that takes it past this size, unless that is its first. */
  bytes?: number;
  /** How many times longer than usual the server may stay silent. */
  patience?: number;
  isUrgent?: boolean;
}

/** The connections to one leader, used until one fails. Urgent calls have their own. */
export class Link {
  failure: Error | undefined;
  private readonly main: Channel;
  private readonly appender: Appender;
  private urgent: { channel: Channel; appender: Appender } | undefined;
  private readonly reads = new Semaphore(READS_AT_ONCE);
  private readonly appends = new Semaphore(APPENDS_AT_ONCE);
  private readonly watching: NodeJS.Timeout | undefined;
  private waiting = 0;
  private heard = 0;

  constructor(
    readonly cluster: Cluster,
    private readonly settings: Settings,
  ) {
    ({ channel: this.main, appender: this.appender } = this.connect());
    const others = new Set([...settings.seeds, ...cluster.members]);
    others.delete(cluster.leader);
    if (others.size > 0) this.watching = setInterval(() => this.watch(others), WATCH_MS).unref();
  }

  append(append: Append, isUrgent: boolean): Promise<Appended> {
    if (this.failure) return Promise.reject(this.failure);
    return this.awaiting(
      isUrgent
        ? (this.urgent ??= this.connect()).appender.append(append)
        : this.appends.runExclusive(() => this.appender.append(append)),
    );
  }

  read(query: StreamQuery | LogQuery, options: ReadOptions): Promise<LogRecord[]> {
    if (this.failure) return Promise.reject(this.failure);
    return this.awaiting(
      options.isUrgent
        ? this.readNow((this.urgent ??= this.connect()).channel, query, options)
        : this.reads.runExclusive(() => this.readNow(this.main, query, options)),
    );
  }

  /** Calls `onStart` when the server has confirmed it, and ends when the server drops it. */
  async subscribe(
    request: ReadReq,
    onStart: () => void,
    take: (record: LogRecord) => void,
  ): Promise<void> {
    let confirm = (): void => undefined;
    const confirmed = new Promise<void>((resolve) => (confirm = resolve));
    const { ended } = ask(this.main, request, (response) => {
      const record = recordIn(response);
      if (record) take(record);
      if (!response.hasConfirmation()) return;
      confirm();
      onStart();
    });
    await within(this.settings.silenceLimitMs, 'Subscribing', Promise.race([confirmed, ended]));
    await ended;
  }

  /** Every call that is under way fails with `reason`. */
  end(reason: Error): void {
    this.failure ??= reason;
    clearInterval(this.watching);
    this.main.close(reason);
    this.urgent?.channel.close(reason);
  }

  private readNow(
    channel: Channel,
    query: StreamQuery | LogQuery,
    { bytes = Infinity, patience = 1 }: ReadOptions,
  ): Promise<LogRecord[]> {
    const limitMs = Math.min(this.settings.silenceLimitMs * patience, 2 ** 31 - 1);
    return new Promise((resolve, reject) => {
      const records: LogRecord[] = [];
      let size = 0;
      const call = ask(channel, readRequest(query), (response) => {
        const record = recordIn(response);
        if (!record) return;
        timer.refresh();
        records.push(record);
        size += record.size;
        if (size >= bytes && records.length > 1) call.cancel();
        else if (records.length === query.count && 'prefix' in query) {
          clearTimeout(timer);
          timer = setTimeout(() => call.cancel(), LINGER_MS);
          resolve(records);
        }
      });
      let timer = setTimeout(() => reject(new Error(`A read took over ${limitMs} ms`)), limitMs);
      call.ended.finally(() => clearTimeout(timer)).then(() => resolve(records), reject);
    });
  }

  private connect(): { channel: Channel; appender: Appender } {
    const channel = new Channel(this.cluster.leader, this.settings, (error) => this.end(error));
    return { channel, appender: new Appender(channel, this.settings.silenceLimitMs) };
  }

  private awaiting<Result>(answer: Promise<Result>): Promise<Result> {
    this.waiting++;
    return answer.finally(() => this.waiting--);
  }

  /** A frozen leader says nothing, so while it keeps calls waiting the other nodes are asked. */
  private watch(others: Set<string>): void {
    const before = this.heard;
    this.heard = this.main.heard + (this.urgent?.channel.heard ?? 0);
    if (this.waiting === 0 || this.heard > before) return;
    for (const node of others) {
      askGossip(node, this.settings).then(
        ({ leader }) => leader === this.cluster.leader || this.end(new NotLeader(leader)),
        () => undefined,
      );
    }
  }
}

function ask(channel: Channel, request: ReadReq, take: (response: ReadResp) => void): Call {
  const call = channel.open('streams.Streams/Read', (message) =>
    take(ReadResp.deserializeBinary(message)),
  );
  call.send(request, true);
  return call;
}
