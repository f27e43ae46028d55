import { Injectable } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { type CorrectionData, type Report, reportKey } from '#event-sourcing';
import {
  AggregateRepository,
  Aggregates,
  type Consumer,
  ConsumerHost,
  CorrectAggregate,
} from '#event-sourcing/runtime';
import {
  type Cause,
  causedBy,
  EventStore,
  type NewEvent,
  newEvent,
  type StoredEvent,
} from '#event-store';
import { allOf, Config, inSpan, log, type Span, startSpan, traceOf } from '#platform';
import type { Provider } from '../adapter/provider';
import { readingsOf } from '../correcting/readings';
import { Setups } from '../correcting/setups';
import {
  DELIVERY_APPLIED,
  DELIVERY_DISMISSAL_REQUESTED,
  DELIVERY_DISMISSED,
  DELIVERY_PARKED,
  DELIVERY_PASSED,
  DELIVERY_PASSED_AGAIN,
  DELIVERY_RETRANSLATION_REQUESTED,
  DELIVERY_STREAMS,
  DELIVERY_TRIGGERS,
  type DeliveryApplied,
  type DeliveryParked,
  type DeliveryPassed,
  type DeliveryReceived,
} from '../delivery';
import { removalOf } from '../removing/removal';
import { parkedFor, readDelivery } from './read-delivery';

type Received = StoredEvent<DeliveryReceived>;
type Outcome = [
  type: string,
  data: DeliveryApplied | DeliveryPassed | DeliveryParked | object,
  isAboutErased?: boolean,
];

type Caused = (DeliveryApplied['events'][number] & { isErased?: boolean })[];

const REASONS: Record<string, CorrectionData['reason']> = {
  [DELIVERY_RETRANSLATION_REQUESTED]: 'retranslated',
  [DELIVERY_DISMISSAL_REQUESTED]: 'dismissed',
};

/** A delivery that is waiting for its outcome. */
interface Waiting {
  /** The arrival or the request that asks for it. */
  trigger: StoredEvent;
  received: Received;
  history: StoredEvent[];
}

/**
 * Turns deliveries into commands, then records each one's outcome in its stream. A crash between
 * the two is harmless: the delivery is translated again, and aggregates know a report by its key.
 * One that has been applied before is corrected instead, which does nothing where nothing differs.
 */
@Injectable()
export class Translator {
  readonly consumers: Consumer[] = [];

  constructor(
    private readonly config: Config<Provider>,
    private readonly store: EventStore,
    private readonly aggregates: Aggregates,
    private readonly repository: AggregateRepository,
    private readonly commands: CommandBus,
    private readonly setups: Setups,
    host: ConsumerHost,
  ) {
    const count = config.translators ?? (config.database ? 4 : 1);
    for (let part = 0; part < count; part++) {
      // A delivery's id is a hash, so its first digit spreads them evenly.
      const digits = [...'0123456789abcdef'].filter((_digit, at) => at % count === part);
      this.consumers.push({
        name: count === 1 ? 'translator' : `translator-${part + 1}-of-${count}`,
        filter: {
          types: DELIVERY_TRIGGERS,
          streamPrefixes:
            count === 1 ? [DELIVERY_STREAMS] : digits.map((digit) => DELIVERY_STREAMS + digit),
        },
        handle: (events) => this.translateAll(events),
      });
    }
    for (const part of this.consumers) host.register(part);
  }

  /** All at once, so that their appends share commits. Each aggregate still sees the log's order. */
  private async translateAll(triggers: StoredEvent[]): Promise<undefined> {
    const waiting = await allOf(triggers.map((trigger) => this.ifWaiting(trigger)));
    const due = waiting.filter((each) => each !== undefined);
    for (const source of new Set(due.map(({ received }) => received.data.source)))
      await this.setups.noteInUse(source);
    await allOf(due.map((each) => inSpan(spanFor(each), (span) => this.settle(each, span))));
    return undefined;
  }

  /** One that has its outcome is left alone, so reading the log again changes nothing. */
  private async ifWaiting(trigger: StoredEvent): Promise<Waiting | undefined> {
    const [outcome] = await this.store.readStream(trigger.stream, trigger.revision + 1, 1);
    if (outcome) return undefined;
    const history =
      trigger.revision === 0 ? [trigger] : await this.store.readStream(trigger.stream);
    return { trigger, received: history[0] as Received, history };
  }

  private async settle(waiting: Waiting, span: Span): Promise<void> {
    const { trigger } = waiting;
    const cause = { ...causedBy(trigger), ...traceOf(span) };
    const [type, data, isAboutErased] = await this.translate(waiting, cause).catch(
      (error: unknown) => parked(waiting, parkedFor(error)),
    );
    span.note({ 'tributary.outcome': type });
    if (type === DELIVERY_PARKED) span.fail('parked');
    const events: NewEvent[] = [newEvent(type, data, cause)];
    if (isAboutErased) events.push(removalOf(this.config, waiting.received.data, 'erasure', cause));
    // If this is refused, another instance or a newer request got there first.
    if (await this.store.tryAppend(trigger.stream, trigger.revision, events))
      log.debug({ outcome: type, ...about(waiting) }, 'Delivery translated');
  }

  private async translate(waiting: Waiting, cause: Cause): Promise<Outcome> {
    const { trigger, received, history } = waiting;
    if (trigger.type === DELIVERY_DISMISSAL_REQUESTED) {
      await this.correct(waiting, [], cause);
      return [DELIVERY_DISMISSED, {}];
    }
    const has = (type: string): boolean => history.some((event) => event.type === type);
    const isCorrection = has(DELIVERY_APPLIED) || has(DELIVERY_RETRANSLATION_REQUESTED);
    const verdict = readDelivery(this.config, received.data);
    const reports = 'reports' in verdict ? verdict.reports : [];
    const caused = await (isCorrection
      ? this.correct(waiting, reports, cause)
      : this.apply(received, reports, cause));

    if ('reports' in verdict) {
      const events = caused.map(({ isErased, ...event }) => event);
      return [DELIVERY_APPLIED, { events }, caused.some(({ isErased }) => isErased)];
    }
    if ('parked' in verdict) return parked(waiting, verdict);
    const { asksErasure } = verdict;
    if (has(DELIVERY_PASSED)) return [DELIVERY_PASSED_AGAIN, { asksErasure }];
    const { source, provider } = received.data;
    const passed = {
      source,
      provider,
      receivedAt: received.metadata.recordedAt,
      ...verdict.passed,
      asksErasure,
    };
    return [DELIVERY_PASSED, { ...passed, ...(isCorrection && { isCorrection }) }];
  }

  private apply(received: Received, reports: Report[], cause: Cause): Promise<Caused> {
    const { source, provider, identity } = received.data;
    const receivedAt = received.metadata.recordedAt;
    return allOf(
      reports.map(async (report, index) => {
        const origin = { source, provider, key: reportKey(identity, index), receivedAt };
        const command = this.aggregates.reportCommand(report, origin, cause);
        const { kind, externalId } = report;
        return { kind, externalId, ...(await this.commands.execute(command)) };
      }),
    );
  }

  private async correct(
    { trigger, history }: Waiting,
    reports: Report[],
    cause: Cause,
  ): Promise<Caused> {
    const reason = REASONS[trigger.type] ?? 'restored';
    const caused = await allOf(
      readingsOf(this.aggregates, history, reports).map(async (reading) => {
        const standing = await this.commands.execute(new CorrectAggregate(reading, reason, cause));
        const { kind, externalId } = reading.ref;
        const { isErased } = await this.repository.load(reading.ref);
        return standing.map(({ eventId, type }) => ({ kind, externalId, eventId, type, isErased }));
      }),
    );
    return caused.flat();
  }
}

function spanFor({ trigger, received }: Waiting): Span {
  return startSpan({
    name: 'translate',
    kind: 'consumer',
    parent: trigger.metadata.traceparent,
    attributes: {
      'tributary.source': received.data.source,
      'tributary.provider': received.data.provider,
      'tributary.correlation_id': received.metadata.correlationId,
    },
  });
}

function parked(waiting: Waiting, { parked, stack }: ReturnType<typeof parkedFor>): Outcome {
  const reason = withoutQuotations(parked.reason);
  log.warn(
    { ...about(waiting), reason, stack: stack && withoutQuotations(stack) },
    'Delivery parked',
  );
  return [DELIVERY_PARKED, parked];
}

/** A reason may quote the body, and no erasure reaches a log line. */
function withoutQuotations(text: string): string {
  return text.replace(/".*"/s, '"…"');
}

function about({ received: { data, metadata } }: Waiting): object {
  return { correlationId: metadata.correlationId, source: data.source };
}
