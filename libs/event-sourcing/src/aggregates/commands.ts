// What the commands of all six aggregates share.
import { Injectable } from '@nestjs/common';
import { Command, type ICommandHandler } from '@nestjs/cqrs';
import type { Cause } from '#event-store';
import { Refused } from '#platform';
import {
  announcement,
  decide,
  type FullView,
  type Origin,
  type OwnRequest,
  type Report,
  type Request,
  type Statuses,
  viewOf,
} from '../model/aggregate';
import type { Recorded } from './aggregates';
import { AggregateRepository } from './repository';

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

@Injectable()
export abstract class ReportHandler implements ICommandHandler<ReportCommand> {
  constructor(private readonly repository: AggregateRepository) {}

  execute({ report, origin, cause }: ReportCommand): Promise<Recorded> {
    const ref = { kind: report.kind, source: origin.source, externalId: report.externalId };
    return this.repository.record(ref, origin.key, cause, (aggregate, instance) => {
      const { type, announces = type } = report;
      const data = decide(aggregate, instance, report, origin);
      const announced = announces !== type && announcement(aggregate, announces, data);
      return [{ type, data }, ...(announced ? [{ type: announces, data: announced }] : [])];
    });
  }
}

/** Something that the hub itself does to an aggregate. A repeated `key` does nothing. */
export abstract class RequestCommand extends Command<Recorded> {
  constructor(readonly request: OwnRequest) {
    super();
  }
}

@Injectable()
export abstract class RequestHandler<
  View extends Statuses,
> implements ICommandHandler<RequestCommand> {
  /** It is judged at the revision that the event is appended to. */
  protected abstract readonly rule: Request<View>;

  constructor(private readonly repository: AggregateRepository) {}

  execute({ request: { ref, key, at, cause } }: RequestCommand): Promise<Recorded> {
    return this.repository.record(ref, key, cause, (aggregate, instance) => {
      if (!instance) throw new Refused('not_known', `There is no such ${aggregate.name}`);
      const report = this.rule(viewOf(aggregate, instance) as FullView<View>, at);
      const { source, provider } = instance;
      const origin = { source, provider, key, receivedAt: at, own: true } as const;
      return [{ type: report.type, data: decide(aggregate, instance, report, origin) }];
    });
  }
}
