import { Module } from '@nestjs/common';
import { Aggregates } from './aggregates';
import { CorrectAggregateHandler } from './correct';
import { GetCurrentViewHandler } from './current-view';
import { EraseAggregateHandler } from './erase';
import { AggregateRepository } from './repository';

@Module({
  providers: [
    Aggregates,
    AggregateRepository,
    GetCurrentViewHandler,
    CorrectAggregateHandler,
    EraseAggregateHandler,
  ],
  exports: [Aggregates, AggregateRepository],
})
export class AggregatesModule {}
