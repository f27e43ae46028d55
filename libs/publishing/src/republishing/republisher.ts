import { Inject, Injectable } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import {
  amendResult,
  checkpointOf,
  ConsumerHost,
  consumerOf,
  type Job,
  type Requester,
  type Run,
  Runs,
  RunView,
} from '#event-sourcing/runtime';
import type { Position } from '#event-store';
import { Refused } from '#platform';
import { Database, Problem } from '#platform/runtime';
import { outgoingFor, statesOf } from '../kafka/outgoing';
import { KafkaPublisher } from '../kafka/publisher';
import { KafkaSender } from '../kafka/sender';
import { parkUnsent } from '../kafka/unsent';
import { PUBLISHED, TOPICS } from '../messages';
import { isTimely, matches, type Selection } from './selection';

export interface Republished {
  /** Events sent. The states that go with them are not counted. */
  sent: number;
  lastEvent?: Position | null;
}

/** Sends history again, as a run beside the live publisher. */
@Injectable()
export class Republisher {
  constructor(
    @Inject(KafkaPublisher) private readonly live: KafkaPublisher | null,
    host: ConsumerHost,
    private readonly runs: Runs,
    private readonly queries: QueryBus,
    private readonly database: Database,
  ) {
    if (live)
      host.registerJob<Selection, Republished>('republish', (run) => this.jobFor(run, live));
  }

  async start(selection: Selection, requester: Requester): Promise<RunView> {
    const { kind, source, externalId, from, to } = selection;
    if (externalId !== undefined && !(kind && source))
      throw new Problem(400, 'externalId needs kind and source');
    if (from && to && from >= to) throw new Problem(400, 'from must be before to');
    const { live } = this;
    if (!live) throw new Refused('kafka_not_configured', 'The configuration has no kafka section');

    const { settings } = live;
    const { topicPrefix = settings.topicPrefix } = selection;
    const result: Republished = { sent: 0 };
    // On the live topics it never passes the live publisher, which first sends each event, in order.
    if (topicPrefix === settings.topicPrefix) {
      const checkpoint = await this.database.use((session) => checkpointOf(session, live.name));
      result.lastEvent = checkpoint?.lastEvent ?? null;
    }
    const plan = { subject: topicPrefix, slot: `topics:${topicPrefix}`, sizedBy: live.name };
    const options = { kind, source, externalId, from, to };
    return this.runs.start({ kind: 'republish', ...plan, options, result }, requester);
  }

  private jobFor(
    { id, subject: topicPrefix, options, result }: Run<Selection, Republished>,
    live: KafkaPublisher,
  ): Job<Republished> {
    const { settings } = live;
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
        const unsent = await sender.send(outgoing, lease);
        const unsentViews = isLive
          ? await live.sendStates(changed)
          : await sender.send(await statesOf(this.queries, changed), lease);
        return async (session) => {
          await parkUnsent(consumerOf({ id }), [...unsent, ...unsentViews], changed)(session);
          await amendResult<Republished>(session, id, (before) => ({
            ...before,
            sent: before.sent + outgoing.length - unsent.length,
          }));
        };
      },
      close: () => sender.close(),
    };
  }
}
