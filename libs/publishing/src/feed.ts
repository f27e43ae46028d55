import { Controller, Get, Header, Query as QueryString } from '@nestjs/common';
import { type IQueryHandler, Query, QueryBus, QueryHandler } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { CloudEvent } from '#event-sourcing/runtime';
import { EventStore, ForeignPosition, PAGE_BYTES, UnknownEvent } from '#event-store';
import { Answers, ListOf, PageQuery, Problem, Requires } from '#platform/runtime';
import { messageFor, PUBLISHED } from './messages';

const START = 'start';
const SCAN_EVENTS = 500;

interface FeedPage {
  messages: string[];
  next: string;
}

class ReadFeed extends Query<FeedPage> {
  constructor(readonly page: PageQuery) {
    super();
  }
}

/** Reads the log itself, so the feed needs no table and is never behind. */
@QueryHandler(ReadFeed)
export class ReadFeedHandler implements IQueryHandler<ReadFeed> {
  constructor(private readonly store: EventStore) {}

  async execute({ page: { limit, after = START } }: ReadFeed): Promise<FeedPage> {
    const messages: string[] = [];
    let size = 0;
    for (let position = after === START ? null : after; ; await nextTurn()) {
      const page = await this.store
        .readAll(position, SCAN_EVENTS, PUBLISHED)
        .catch((error: unknown) => {
          // What comes before it is given now, and the next request is put off.
          if (error instanceof UnknownEvent && messages.length > 0)
            return { events: [], position, atEnd: true };
          return explain(error);
        });
      for (const event of page.events) {
        const { json } = messageFor(event);
        messages.push(json);
        size += json.length;
        if (messages.length === limit || size >= PAGE_BYTES)
          return { messages, next: event.position };
      }
      position = page.position;
      if (page.atEnd) return { messages, next: position ?? START };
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
  @Answers('Every published event in log order; `next` is always a cursor', ListOf(CloudEvent))
  async read(@QueryString() page: PageQuery): Promise<string> {
    const { messages, next } = await this.queries.execute(new ReadFeed(page));
    return `{"data":[${messages.join()}],"next":${JSON.stringify(next)}}`;
  }
}
