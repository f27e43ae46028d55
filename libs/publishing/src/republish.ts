import { Body, Controller, HttpCode, Injectable, Post } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { Answers, Caller, IdempotencyKey, Moment, Problem, Requires, SourceName } from '#api';
import { Config, type KafkaSettings } from '#config';
import {
  amendResult,
  checkpointOf,
  ConsumerHost,
  type Job,
  type Requester,
  type Run,
  Runs,
  RunView,
} from '#consumers';
import { Database } from '#database';
import { aggregates } from '#domain';
import type { Position, StoredEvent } from '#event-store';
import { Refused } from '#kernel';
import { Choice, Optional, Text } from '#settings';
import { outgoingFor, statesOf } from './kafka/outgoing';
import { KafkaPublisher } from './kafka/publisher';
import { KafkaSender } from './kafka/sender';
import { type Message, PUBLISHED, TOPICS } from './messages';

const KINDS = aggregates.map(({ kind }) => kind);

/** An event must match all that is given. */
class Selection {
  @ApiPropertyOptional({ enum: KINDS })
  @Optional()
  @Choice(KINDS)
  kind?: string;

  @SourceName()
  source?: string;

  @ApiPropertyOptional({ description: 'One aggregate; needs `kind` and `source`' })
  @Optional()
  @Text()
  externalId?: string;

  @Moment('Recorded by the hub at or after this time')
  from?: string;

  @Moment('Recorded by the hub before this time')
  to?: string;

  @ApiPropertyOptional({ description: 'Default: the configured one' })
  @Optional()
  @Text('letters, digits, dots, dashes and underscores', (text) => /^[\w.-]{1,200}$/.test(text))
  topicPrefix?: string;
}

export interface Republished {
  /** Events sent. The states that go with them are not counted. */
  sent: number;
  lastEvent?: Position | null;
}

/** Registers the live publisher, and sends history again as a run beside it. */
@Injectable()
export class Republisher {
  private readonly kafka?: { settings: KafkaSettings; live: KafkaPublisher };

  constructor(
    { kafka: settings }: Config,
    host: ConsumerHost,
    private readonly runs: Runs,
    private readonly queries: QueryBus,
    private readonly database: Database,
  ) {
    if (!settings) return;
    const live = new KafkaPublisher(settings, queries);
    this.kafka = { settings, live };
    host.register(live);
    host.registerJob<Selection, Republished>('republish', (run) =>
      this.jobFor(run, settings, live),
    );
  }

  async start(selection: Selection, requester: Requester): Promise<RunView> {
    const { kind, source, externalId, from, to } = selection;
    if (externalId !== undefined && !(kind && source))
      throw new Problem(400, 'externalId needs kind and source');
    if (from && to && from >= to) throw new Problem(400, 'from must be before to');
    if (!this.kafka)
      throw new Refused('kafka_not_configured', 'The configuration has no kafka section');

    const { settings, live } = this.kafka;
    const { topicPrefix = settings.topicPrefix } = selection;
    const result: Republished = { sent: 0 };
    // On the live topics it never passes the live publisher, which sends each first copy in order.
    if (topicPrefix === settings.topicPrefix) {
      const checkpoint = await this.database.use((session) => checkpointOf(session, live.name));
      result.lastEvent = checkpoint?.lastEvent ?? null;
    }
    const plan = { subject: topicPrefix, slot: `topics:${topicPrefix}`, yardstick: live.name };
    const options = { kind, source, externalId, from, to };
    return this.runs.start({ kind: 'republish', ...plan, options, result }, requester);
  }

  private jobFor(
    { id, subject: topicPrefix, options, result }: Run<Selection, Republished>,
    settings: KafkaSettings,
    live: KafkaPublisher,
  ): Job<Republished> {
    const isLive = topicPrefix === settings.topicPrefix;
    // A connection of its own, so that live messages don't queue behind these.
    const sender = new KafkaSender({ ...settings, topicPrefix }, TOPICS);
    return {
      filter: PUBLISHED,
      lastEvent: result.lastEvent,
      beside: isLive ? live.name : undefined,
      handle: async (events, lease) => {
        const timely = events.filter((event) => isTimely(event, options));
        const { outgoing, changed } = outgoingFor(timely, (message) => matches(message, options));
        await sender.send(outgoing, lease);
        if (isLive) await live.sendStates(changed);
        else await sender.send(await statesOf(this.queries, changed), lease);
        return (session) =>
          amendResult<Republished>(session, id, (before) => ({
            ...before,
            sent: before.sent + outgoing.length,
          }));
      },
      close: () => sender.close(),
    };
  }
}

function isTimely({ metadata: { recordedAt } }: StoredEvent, { from, to }: Selection): boolean {
  return (!from || recordedAt >= from) && (!to || recordedAt < to);
}

function matches({ address, json }: Message, { kind, source, externalId }: Selection): boolean {
  return (
    (!kind || address?.aggregate.kind === kind) &&
    (!externalId || address?.externalId === externalId) &&
    (!source || (address ?? (JSON.parse(json) as { source: string })).source === source)
  );
}

@ApiTags('operations')
@Requires('admin')
@Controller('v1/republish')
export class RepublishController {
  constructor(private readonly republisher: Republisher) {}

  @Post()
  @HttpCode(202)
  @Answers('Sends past events to Kafka again, with their original ids', RunView, 202)
  republish(
    @Body() selection: Selection,
    @Caller() by: string,
    @IdempotencyKey() idempotencyKey?: string,
  ): Promise<RunView> {
    return this.republisher.start(selection, { by, idempotencyKey });
  }
}
