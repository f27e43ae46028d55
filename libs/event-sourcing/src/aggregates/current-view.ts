import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import type { FullView, Ref } from '../model/aggregate';
import { AggregateRepository } from './repository';

/** From the log itself, for readers that must not act on an old view. */
export class GetCurrentView extends Query<FullView | undefined> {
  constructor(
    readonly ref: Ref,
    readonly evenIfEmptied = false,
  ) {
    super();
  }
}

@QueryHandler(GetCurrentView)
export class GetCurrentViewHandler implements IQueryHandler<GetCurrentView> {
  constructor(private readonly repository: AggregateRepository) {}

  async execute({ ref, evenIfEmptied }: GetCurrentView): Promise<FullView | undefined> {
    const { view, emptied } = await this.repository.load(ref);
    return evenIfEmptied ? (view ?? emptied) : view;
  }
}
