import { isDeepStrictEqual } from 'node:util';
import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { type Cause, type NewEvent, newEvent } from '#event-store';
import {
  type Aggregate,
  type KeptReport,
  type Ref,
  type Statuses,
  statusesOf,
} from '../model/aggregate';
import {
  comparable,
  type CorrectionData,
  correctionType,
  foldAfresh,
  reportsOf,
  standingIn,
  type StandingReport,
} from '../model/correction';
import { AggregateRepository } from './repository';

/** What one delivery is now read to say of one aggregate, which may be nothing. */
export interface Reading {
  ref: Ref;
  provider: string;
  identity: string;
  reports: KeptReport[];
}

/** Appends a correction unless the delivery's reports stand as read. Gives those that then stand. */
export class CorrectAggregate extends Command<StandingReport[]> {
  constructor(
    readonly reading: Reading,
    readonly reason: CorrectionData['reason'],
    readonly cause: Cause,
  ) {
    super();
  }
}

@CommandHandler(CorrectAggregate)
export class CorrectAggregateHandler implements ICommandHandler<CorrectAggregate> {
  constructor(private readonly repository: AggregateRepository) {}

  async execute(command: CorrectAggregate): Promise<StandingReport[]> {
    const { ref, identity } = command.reading;
    const events = await this.repository.amend(ref, (aggregate, history) =>
      correctionOf(aggregate, history, command),
    );
    return reportsOf(identity, standingIn(events));
  }
}

function correctionOf(
  aggregate: Aggregate,
  history: NewEvent[],
  { reading: { ref, provider, identity, reports }, reason, cause }: CorrectAggregate,
): NewEvent | undefined {
  const recorded = reportsOf(identity, standingIn(history));
  if (isDeepStrictEqual(recorded.map(comparable), reports.map(comparable))) return undefined;

  const statusesAfter = (events: NewEvent[]): Statuses =>
    statusesOf(aggregate, foldAfresh(aggregate, events)?.state ?? aggregate.initial);
  const previous = statusesAfter(history);
  const data: CorrectionData = {
    source: ref.source,
    provider,
    externalId: ref.externalId,
    key: `correction:${history.length}`,
    occurredAt: new Date().toISOString(),
    facts: {},
    result: previous,
    previous,
    late: false,
    own: true,
    reason,
    withdraws: recorded.map(({ key, eventId }) => ({ key, eventId })),
    reports,
  };
  const event = newEvent(correctionType(aggregate), data, cause);
  return { ...event, data: { ...data, result: statusesAfter([...history, event]) } };
}
