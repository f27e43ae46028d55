import { Controller, HttpCode, Param, Post, Req } from '@nestjs/common';
import { ApiBody, ApiResponse, ApiTags } from '@nestjs/swagger';
import { type Static, Type } from '@sinclair/typebox';
import type { FastifyRequest } from 'fastify';
import { ConsumerHost } from '#event-sourcing/runtime';
import { Config, errorTypeOf, type Span, startSpan, within } from '#platform';
import { Answers, Open, Problem } from '#platform/runtime';
import { deliveriesIn } from '../adapter/deliveries';
import { type Authentic, Gate } from './gate';
import { Inbox } from './inbox';
import { type WebhookAnswered, webhookAnswered } from './signals';

/** Well inside every provider's timeout, so that they see a 503 and retry. */
const ANSWER_LIMIT_MS = 4000;
/** For a request whose upload has used that up. */
const LEAST_STORE_MS = 1000;
/** A request may hold thousands of deliveries, and must not flood the log with them at once. */
const DELIVERIES_AT_ONCE = 250;
/** With this many in hand, requests are queuing. */
const RUSH_REQUESTS = 16;

const ANSWERS = { stored: 'Stored', duplicate: 'Already stored', ping: 'Ping answered' };

const Receipt = Type.Object({ status: Type.Literal(200), message: Type.String() });

@ApiTags('webhooks')
@Open()
@Controller('webhooks')
export class WebhooksController {
  private inHand = 0;
  private readonly isLogEmbedded: boolean;

  constructor(
    private readonly gate: Gate,
    private readonly inbox: Inbox,
    private readonly consumers: ConsumerHost,
    config: Config,
  ) {
    this.isLogEmbedded = !config.database && !config.eventStore;
  }

  @Post(':source')
  @HttpCode(200)
  @Answers('Stores a webhook, or recognises a duplicate', Receipt)
  @ApiBody({ description: "The provider's bytes, whatever their type", schema: {} })
  @ApiResponse({ status: 401, description: 'The signature or token is missing, wrong or too old' })
  @ApiResponse({ status: 403, description: "The sender's address is not allowed" })
  @ApiResponse({ status: 404, description: 'There is no such source' })
  @ApiResponse({ status: 413, description: 'Over 4 MiB, before or after inflating' })
  @ApiResponse({ status: 503, description: 'Not stored; try again after `Retry-After`' })
  async receive(
    @Param('source') source: string,
    @Req() request: FastifyRequest,
  ): Promise<Static<typeof Receipt>> {
    const startedAt = performance.now();
    let outcome: WebhookAnswered['outcome'] = 'unavailable';
    // A sender's own `traceparent` is not followed: it would let strangers decide what is sampled.
    const span = startSpan({ name: 'POST /webhooks/{source}', kind: 'server' });
    if (++this.inHand >= RUSH_REQUESTS) this.consumers.pace.rush(this.isLogEmbedded);
    try {
      const { result } = await this.gate.admit(source, request, (authentic) =>
        this.keep(authentic, span),
      );
      const leftMs = Math.round(ANSWER_LIMIT_MS - (performance.now() - startedAt));
      const kept = await within(Math.max(leftMs, LEAST_STORE_MS), 'Storing the delivery', result);
      outcome = kept;
      return { status: 200, message: ANSWERS[kept] };
    } catch (error) {
      if (error instanceof Problem) outcome = 'refused';
      else span.fail(errorTypeOf(error));
      throw error;
    } finally {
      this.inHand--;
      const known = this.gate.knows(source) ? source : undefined;
      span.note({ 'tributary.source': known, 'tributary.outcome': outcome });
      span.end();
      webhookAnswered.publish({
        source: known ?? null,
        outcome,
        seconds: (performance.now() - startedAt) / 1000,
      } satisfies WebhookAnswered);
    }
  }

  private async keep(request: Authentic, span: Span): Promise<keyof typeof ANSWERS> {
    const deliveries = deliveriesIn(request.source, request).map((delivery) =>
      // A delivery that is the whole request keeps the very bytes that came.
      delivery.body === request.body ? { ...delivery, body: request.bytes } : delivery,
    );
    if (deliveries.length === 0) return 'ping';
    let anyNew = false;
    for (let start = 0; start < deliveries.length; start += DELIVERIES_AT_ONCE) {
      const some = deliveries.slice(start, start + DELIVERIES_AT_ONCE);
      const kept = await Promise.all(
        some.map((each) => this.inbox.keep(request.source, each, span)),
      );
      anyNew ||= kept.includes(true);
    }
    return anyNew ? 'stored' : 'duplicate';
  }
}
