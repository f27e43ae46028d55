import { TransientError } from '#platform';
import type { Appended } from './appender';
import type { Settings } from './connection-string';
import { explain, isRefusal, NotLeader } from './failures';
import { discover } from './gossip';
import { Link, type ReadOptions } from './link';
import { type Append, type LogQuery, type StreamQuery, subscribeRequest } from './messages';
import type { LogRecord, Place } from './records';

/** Calls fail at once for this long after an outage, so that load doesn't become a storm of dials. */
const REDIAL_MS = 100;
const REDIRECTS = 2;
const ALL = '$all';

/** Every call to the server: each one goes to the leader and ends in time. */
export class Connection {
  private readonly closing = new AbortController();
  private link: Link | undefined;
  private dialling: Promise<Link> | undefined;
  private outage: { error: unknown; until: number } | undefined;

  constructor(private readonly settings: Settings) {}

  append(append: Append, isUrgent = false): Promise<Appended> {
    return this.call('write', append.stream, (link) => link.append(append, isUrgent));
  }

  /** A missing stream has no records. */
  read(query: StreamQuery | LogQuery, options: ReadOptions = {}): Promise<LogRecord[]> {
    const stream = 'stream' in query ? query.stream : ALL;
    return this.call('read', stream, (link) => link.read(query, options));
  }

  /** Ends when it is dropped. It follows no redirect: it would give its records a second time. */
  subscribe(
    { from, prefix }: { from: Place | 'start'; prefix: string },
    onStart: () => void,
    take: (record: LogRecord) => void,
  ): Promise<void> {
    const request = subscribeRequest(from, prefix);
    return this.call('read', ALL, (link) => link.subscribe(request, onStart, take), 0);
  }

  close(): void {
    this.closing.abort();
    this.link?.end(new Error('The event log is closed'));
  }

  private async call<Result>(
    right: 'read' | 'write',
    stream: string,
    work: (link: Link) => Promise<Result>,
    redirects = REDIRECTS,
  ): Promise<Result> {
    for (let left = redirects; ; left--) {
      let link: Link | undefined;
      try {
        link = await this.currentLink();
        return await work(link);
      } catch (error) {
        if (!isRefusal(error)) link?.end(error as Error);
        // An append may be sent again: if the old leader stored it, the new one knows its ids.
        if (error instanceof NotLeader && left > 0) continue;
        if (link && link === this.link && link.failure && !(link.failure instanceof NotLeader))
          this.noteOutage(link.failure);
        throw explain(error, right, stream);
      }
    }
  }

  private currentLink(): Link | Promise<Link> {
    if (this.closing.signal.aborted) throw new TransientError('The event log is closed');
    if (this.link && !this.link.failure) return this.link;
    if (this.outage && performance.now() < this.outage.until) throw this.outage.error;
    return (this.dialling ??= this.dial().finally(() => (this.dialling = undefined)));
  }

  private async dial(): Promise<Link> {
    const { link: old, settings, closing } = this;
    this.link = undefined;
    try {
      const cluster =
        old?.failure instanceof NotLeader
          ? { ...old.cluster, leader: old.failure.leader }
          : await discover(settings, closing.signal);
      closing.signal.throwIfAborted();
      return (this.link = new Link(cluster, settings));
    } catch (error) {
      this.noteOutage(error);
      throw error;
    }
  }

  private noteOutage(error: unknown): void {
    this.outage = { error, until: performance.now() + REDIAL_MS };
  }
}
