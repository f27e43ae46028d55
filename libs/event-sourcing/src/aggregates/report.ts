import type { Type } from '@nestjs/common';
import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { type Aggregate, decide, type Origin, type Report } from '#domain';
import type { Cause } from '#event-store';
import { AggregateRepository, type Recorded } from './repository';

/** Tells an aggregate what its provider said. Each aggregate has a subclass of its own. */
export abstract class ReportCommand extends Command<Recorded> {
  constructor(
    readonly report: Report,
    readonly origin: Origin,
    readonly cause: Cause,
  ) {
    super();
  }
}

export interface ReportCommandClass {
  aggregate: Aggregate;
  new (report: Report, origin: Origin, cause: Cause): ReportCommand;
}

export function reportHandler(command: ReportCommandClass): Type {
  const { aggregate } = command;

  @CommandHandler(command)
  class ReportHandler implements ICommandHandler<ReportCommand> {
    constructor(private readonly repository: AggregateRepository) {}

    execute({ report, origin, cause }: ReportCommand): Promise<Recorded> {
      const address = { aggregate, source: origin.source, externalId: report.externalId };
      return this.repository.record(address, origin.key, cause, (instance) => ({
        type: report.type,
        data: decide(aggregate, instance, report, origin),
      }));
    }
  }
  return ReportHandler;
}
