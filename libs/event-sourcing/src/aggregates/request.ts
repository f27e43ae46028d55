import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { decide, type Request, viewOf } from '#domain';
import type { Cause } from '#event-store';
import { Refused } from '#kernel';
import { AggregateRepository, type Recorded } from './repository';
import type { Address } from './streams';

/** The rule is judged at the revision that the event is appended to. A repeated `key` does nothing. */
export class MakeRequest extends Command<Recorded> {
  constructor(
    readonly address: Address,
    readonly request: Request,
    readonly made: { key: string; at: string },
    readonly cause: Cause,
  ) {
    super();
  }
}

@CommandHandler(MakeRequest)
export class MakeRequestHandler implements ICommandHandler<MakeRequest> {
  constructor(private readonly repository: AggregateRepository) {}

  execute({ address, request, made, cause }: MakeRequest): Promise<Recorded> {
    const { aggregate, source } = address;
    const { key, at: receivedAt } = made;
    return this.repository.record(address, key, cause, (instance) => {
      if (!instance) throw new Refused('not_known', `There is no such ${aggregate.name}`);
      const report = request(viewOf(aggregate, instance), receivedAt);
      const origin = { source, provider: instance.provider, key, receivedAt, own: true } as const;
      return { type: report.type, data: decide(aggregate, instance, report, origin) };
    });
  }
}
