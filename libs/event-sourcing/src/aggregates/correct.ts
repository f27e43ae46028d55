import { isDeepStrictEqual } from 'node:util';
import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { type Cause, type NewEvent, newEvent } from '#event-store';
import type { Refused } from '#platform';
import {
  type Aggregate,
  type IdScope,
  type KeptReport,
  type Ref,
  refusalOf,
  type Statuses,
  statusesOf,
} from '../model/aggregate';
import {
  comparable,
  comparableIfErased,
  type CorrectionData,
  correctionType,
  foldAfresh,
  maskedReport,
  reportsOf,
  standingIn,
  type StandingReport,
} from '../model/correction';
import { erasedAtIn } from '../model/erasure';
import { AggregateRepository } from './repository';

/** What one delivery is now read to say of one aggregate, which may be nothing. */
export interface Reading {
  ref: Ref;
  provider: string;
  identity: string;
  reports: KeptReport[];
  uniqueWithin?: IdScope;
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
    const { reading, reason, cause } = command;
    const { ref, identity } = reading;
    let refusal: Refused | undefined;
    const events = await this.repository.amend(ref, (aggregate, history) => {
      // What an earlier reading put on another's aggregate is withdrawn all the same.
      refusal = refusalOfReading(reading, standingIn(history));
      const accepted = refusal ? { ...reading, reports: [] } : reading;
      return correctionOf(aggregate, history, new CorrectAggregate(accepted, reason, cause));
    });
    if (refusal) throw refusal;
    return reportsOf(identity, standingIn(events));
  }
}

/** Why `reading` is not about the aggregate on which these reports stand. */
export function refusalOfReading(
  { uniqueWithin }: Reading,
  standing: StandingReport[],
): Refused | undefined {
  return (
    uniqueWithin &&
    refusalOf(
      uniqueWithin,
      standing.map(({ facts }) => facts),
    )
  );
}

function correctionOf(
  aggregate: Aggregate,
  history: NewEvent[],
  { reading: { ref, provider, identity, reports }, reason, cause }: CorrectAggregate,
): NewEvent | undefined {
  const recorded = reportsOf(identity, standingIn(history));
  const isErased = erasedAtIn(history) !== undefined;
  const compared = (report: KeptReport): KeptReport =>
    isErased ? comparableIfErased(aggregate, report) : comparable(report);
  if (isDeepStrictEqual(recorded.map(compared), reports.map(compared))) return undefined;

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
    reports: isErased ? reports.map((report) => maskedReport(aggregate, report)) : reports,
  };
  const event = newEvent(correctionType(aggregate), data, cause);
  return { ...event, data: { ...data, result: statusesAfter([...history, event]) } };
}
