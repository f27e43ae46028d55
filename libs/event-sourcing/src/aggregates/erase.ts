import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { type Cause, newEvent, type Redactor } from '#event-store';
import { type Aggregate, type EventData, type Ref, statusesOf } from '../model/aggregate';
import { foldAfresh, isCorrection, maskedReport } from '../model/correction';
import { erasedAtIn, type ErasureData, erasureType, isErasure } from '../model/erasure';
import { AggregateRepository } from './repository';

/** Gives the revision of the aggregate's one `Erased` event. It need have no other yet. */
export class EraseAggregate extends Command<number> {
  constructor(
    readonly ref: Ref,
    readonly provider: string,
    readonly cause: Cause,
  ) {
    super();
  }
}

@CommandHandler(EraseAggregate)
export class EraseAggregateHandler implements ICommandHandler<EraseAggregate> {
  constructor(private readonly repository: AggregateRepository) {}

  async execute({ ref, provider, cause }: EraseAggregate): Promise<number> {
    const events = await this.repository.amend(ref, (aggregate, history) => {
      if (erasedAtIn(history)) return undefined;
      const instance = foldAfresh(aggregate, history);
      const statuses = statusesOf(aggregate, instance?.state ?? aggregate.initial);
      const data: ErasureData = {
        source: ref.source,
        provider: instance?.provider ?? provider,
        externalId: ref.externalId,
        key: `erasure:${history.length}`,
        occurredAt: new Date().toISOString(),
        facts: {},
        result: statuses,
        previous: statuses,
        late: false,
        own: true,
        isErasure: true,
      };
      return newEvent(erasureType(aggregate), data, cause);
    });
    return events.findIndex(({ data }) => isErasure(data));
  }
}

export function aggregateRedactor(aggregate: Aggregate): Redactor {
  return ({ data }) =>
    isCorrection(data)
      ? { ...data, reports: data.reports.map((report) => maskedReport(aggregate, report)) }
      : maskedReport(aggregate, data as EventData);
}
