import { Module } from '@nestjs/common';
import { ConsumersModule } from '#event-sourcing/runtime';
import { InboxModule } from '#inbox/runtime';
import { ProjectionsModule } from '#projections';
import { BookingsController } from './bookings/bookings.controller';
import { Decisions } from './bookings/decisions';
import { Holds } from './bookings/holds';
import { Uses } from './bookings/uses';
import { Validator } from './bookings/validator';
import { ReferenceLists } from './lists/reference-lists';
import { ReferencesController } from './lists/references.controller';
import { ValidatingSources } from './sources';

@Module({
  imports: [ConsumersModule, ProjectionsModule, InboxModule],
  controllers: [BookingsController, ReferencesController],
  providers: [ValidatingSources, ReferenceLists, Uses, Holds, Decisions, Validator],
})
export class ValidatorModule {}
