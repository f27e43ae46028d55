import { Injectable } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import type { Report } from '#event-sourcing';
import { Aggregates, type Consumer, ConsumerHost } from '#event-sourcing/runtime';
import { type Cause, causedBy, EventStore, newEvent, type StoredEvent } from '#event-store';
import { allOf, Config, log, messageOf, TransientError } from '#platform';
import { type Meaning, meaningOf } from './adapter/deliveries';
import { PayloadError } from './adapter/payload-error';
import type { Provider } from './adapter/provider';
import {
  bytesOf,
  DELIVERY_APPLIED,
  DELIVERY_PARKED,
  DELIVERY_PASSED,
  DELIVERY_PASSED_AGAIN,
  DELIVERY_RECEIVED,
  DELIVERY_RETRY_REQUESTED,
  DELIVERY_STREAMS,
  type DeliveryApplied,
  type DeliveryParked,
  type DeliveryPassed,
  type DeliveryReceived,
} from './delivery';
import { unpack } from './gzip';

type Received = StoredEvent<DeliveryReceived>;
type Outcome = [type: string, data: DeliveryApplied | DeliveryPassed | DeliveryParked | object];

/** A delivery that is waiting for its outcome. */
interface Waiting {
  /** The arrival or the retry that asks for it. */
  trigger: StoredEvent;
  received: Received;
  wasPassed: boolean;
}

/**
 * Turns deliveries into commands, then records each one's outcome in its stream. A crash between
 * the two is harmless: the delivery is translated again, and aggregates know a report by its key.
 */
@Injectable()
export class Translator {
  readonly consumers: Consumer[] = [];

  constructor(
    private readonly config: Config<Provider>,
    private readonly store: EventStore,
    private readonly aggregates: Aggregates,
    private readonly commands: CommandBus,
    host: ConsumerHost,
  ) {
    const count = config.translators ?? (config.database ? 4 : 1);
    for (let part = 0; part < count; part++) {
      // A delivery's id is a hash, so its first digit spreads them evenly.
      const digits = [...'0123456789abcdef'].filter((_digit, at) => at % count === part);
      this.consumers.push({
        name: count === 1 ? 'translator' : `translator-${part + 1}-of-${count}`,
        filter: {
          types: [DELIVERY_RECEIVED, DELIVERY_RETRY_REQUESTED],
          streamPrefixes: count === 1 ? undefined : digits.map((digit) => DELIVERY_STREAMS + digit),
        },
        handle: (events) => this.translateAll(events),
      });
    }
    for (const part of this.consumers) host.register(part);
  }

  /** All at once, so that their appends share commits. Each aggregate still sees the log's order. */
  private async translateAll(triggers: StoredEvent[]): Promise<undefined> {
    const waiting = await allOf(triggers.map((trigger) => this.ifWaiting(trigger)));
    await allOf(waiting.filter((each) => each !== undefined).map((each) => this.settle(each)));
    return undefined;
  }

  /** One that has its outcome is left alone, so reading the log again changes nothing. */
  private async ifWaiting(trigger: StoredEvent): Promise<Waiting | undefined> {
    const [outcome] = await this.store.readStream(trigger.stream, trigger.revision + 1, 1);
    if (outcome) return undefined;
    const history =
      trigger.revision === 0 ? [trigger] : await this.store.readStream(trigger.stream);
    const wasPassed = history.some(({ type }) => type === DELIVERY_PASSED);
    return { trigger, received: history[0] as Received, wasPassed };
  }

  private async settle(waiting: Waiting): Promise<void> {
    const { trigger, received } = waiting;
    const cause = causedBy(trigger);
    const about = { correlationId: cause.correlationId, source: received.data.source };
    const [type, data] = await this.translate(waiting, cause).catch((error: unknown): Outcome => {
      if (error instanceof TransientError) throw error;
      const isOurs = !(error instanceof PayloadError);
      const reason = `${isOurs ? 'An error in Tributary: ' : ''}${messageOf(error)}`;
      log.warn(
        { ...about, reason, stack: isOurs ? (error as Error).stack : undefined },
        'Delivery parked',
      );
      return [DELIVERY_PARKED, { reason }];
    });
    // If this is refused, another instance got there first.
    if (await this.store.tryAppend(trigger.stream, trigger.revision, [newEvent(type, data, cause)]))
      log.debug({ ...about, outcome: type }, 'Delivery translated');
  }

  private async translate({ received, wasPassed }: Waiting, cause: Cause): Promise<Outcome> {
    const meaning = this.meaningOf(received.data);
    if ('reports' in meaning)
      return [DELIVERY_APPLIED, await this.apply(meaning.reports, received, cause)];
    if (wasPassed) return [DELIVERY_PASSED_AGAIN, {}];
    const { source, provider } = received.data;
    const receivedAt = received.metadata.recordedAt;
    return [DELIVERY_PASSED, { source, provider, receivedAt, ...meaning.passed }];
  }

  private meaningOf(data: DeliveryReceived): Meaning {
    const source = this.config.sources.get(data.source);
    if (source?.provider.name !== data.provider)
      throw new PayloadError(
        `The configuration has no ${data.provider} source named ${data.source}`,
      );
    const body = unpack(bytesOf(data));
    if (typeof body === 'string') throw new PayloadError(`The gzipped body is ${body}`);
    return meaningOf(source, { ...data, body });
  }

  private async apply(
    reports: Report[],
    received: Received,
    cause: Cause,
  ): Promise<DeliveryApplied> {
    const { source, provider, identity } = received.data;
    const receivedAt = received.metadata.recordedAt;
    const events = await allOf(
      reports.map(async (report, index) => {
        const key = index === 0 ? identity : `${identity}#${index}`;
        const origin = { source, provider, key, receivedAt };
        const command = this.aggregates.reportCommand(report, origin, cause);
        const { kind, externalId } = report;
        return { kind, externalId, ...(await this.commands.execute(command)) };
      }),
    );
    return { events };
  }
}
