import { Module } from '@nestjs/common';
import { Aggregates } from './aggregates';
import { GetCurrentViewHandler } from './current-view';
import { AggregateRepository } from './repository';

@Module({
  providers: [Aggregates, AggregateRepository, GetCurrentViewHandler],
  exports: [Aggregates, AggregateRepository],
})
export class AggregatesModule {}
