import { Controller, Get, Header, Query as QueryString, Res } from '@nestjs/common';
import { type IQueryHandler, Query, QueryBus, QueryHandler } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Type } from '@sinclair/typebox';
import type { FastifyReply } from 'fastify';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { EventStore, ForeignPosition, PAGE_BYTES, UnknownEvent } from '#event-store';
import { Answers, Named, Problem, Requires } from '#platform/runtime';
import { FeedQuery } from './feed-query';
import { FeedWaits } from './feed-waits';
import { messageFor, publishedAs } from './messages';

const START = 'start';
const NOW = 'now';
const SCAN_EVENTS = 500;

interface FeedPage {
  messages: string[];
  next: string;
}

class ReadFeed extends Query<FeedPage> {
  constructor(
    readonly query: FeedQuery,
    /** Aborts when the client has gone. */
    readonly gone: AbortSignal,
  ) {
    super();
  }
}

/** Reads the log itself, so the feed needs no table and is never behind. */
@QueryHandler(ReadFeed)
export class ReadFeedHandler implements IQueryHandler<ReadFeed> {
  constructor(
    private readonly store: EventStore,
    private readonly waits: FeedWaits,
  ) {}

  async execute(read: ReadFeed): Promise<FeedPage> {
    const { after = START, wait = 0 } = read.query;
    const next = after === NOW ? ((await this.store.head()) ?? START) : after;
    let page: FeedPage = { messages: [], next };
    const finds = async (): Promise<boolean> => {
      page = await this.pageAfter(page.next, read);
      return page.messages.length > 0;
    };
    await this.waits.until(finds, wait, read.gone);
    return page;
  }

  private async pageAfter(after: string, { query, gone }: ReadFeed): Promise<FeedPage> {
    const filter = publishedAs(query.types);
    const messages: string[] = [];
    let size = 0;
    for (let position = after === START ? null : after; ; await nextTurn()) {
      const page = await this.store
        .readAll(position, SCAN_EVENTS, filter)
        .catch((error: unknown) => {
          // What comes before it is given now, and the next request is put off.
          if (error instanceof UnknownEvent && messages.length > 0)
            return { events: [], position, atEnd: true };
          return explain(error);
        });
      for (const event of page.events) {
        const { source, json } = messageFor(event);
        if (query.source && !query.source.includes(source)) continue;
        messages.push(json);
        size += json.length;
        if (messages.length === query.limit || size >= PAGE_BYTES)
          return { messages, next: event.position };
      }
      position = page.position;
      if (page.atEnd || gone.aborted) return { messages, next: position ?? START };
    }
  }
}

function explain(error: unknown): never {
  if (error instanceof UnknownEvent) throw new Problem(503, error.message);
  if (!(error instanceof ForeignPosition)) throw error;
  throw new Problem(400, "after is not a cursor from this hub's event log");
}

@ApiTags('feed')
@Controller('v1/feed')
export class FeedController {
  constructor(private readonly queries: QueryBus) {}

  @Get()
  @Requires('read')
  @Header('content-type', 'application/json; charset=utf-8')
  @Answers(
    'Published events in log order; `next` is always a cursor',
    Type.Object({ data: Type.Array(Named('TributaryEvent')), next: Type.String() }),
  )
  async read(
    @QueryString() query: FeedQuery,
    @Res({ passthrough: true }) { raw }: FastifyReply,
  ): Promise<string> {
    const client = new AbortController();
    if (raw.destroyed) client.abort();
    raw.once('close', () => client.abort());
    const { messages, next } = await this.queries.execute(new ReadFeed(query, client.signal));
    return `{"data":[${messages.join()}],"next":${JSON.stringify(next)}}`;
  }
}
