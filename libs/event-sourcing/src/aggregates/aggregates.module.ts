import { Module } from '@nestjs/common';
import { Aggregates } from './aggregates';
import { CorrectAggregateHandler } from './correct';
import { GetCurrentViewHandler } from './current-view';
import { AggregateRepository } from './repository';

@Module({
  providers: [Aggregates, AggregateRepository, GetCurrentViewHandler, CorrectAggregateHandler],
  exports: [Aggregates, AggregateRepository],
})
export class AggregatesModule {}
