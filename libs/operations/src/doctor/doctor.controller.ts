import { Controller, Get, Query } from '@nestjs/common';
import { ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { ForeignPosition } from '#event-store';
import { Optional, Text } from '#platform';
import { Answers, badCursor, Requires } from '#platform/runtime';
import { Doctor } from './doctor';
import { Examination } from './examination';

class DoctorQuery {
  @ApiPropertyOptional({ description: 'The `next` of the page before' })
  @Optional()
  @Text()
  after?: string;

  @ApiPropertyOptional({ description: 'The `upTo` of the first page' })
  @Optional()
  @Text()
  upTo?: string;
}

@ApiTags('operations')
@Requires('admin')
@Controller('v1/doctor')
export class DoctorController {
  constructor(private readonly doctor: Doctor) {}

  @Get()
  @Answers('Checks one page of the log against outcomes, views and checkpoints', Examination)
  examine(@Query() { after, upTo }: DoctorQuery): Promise<Examination> {
    return this.doctor.examine(after ?? null, upTo).catch((error: unknown) => {
      throw error instanceof ForeignPosition ? badCursor() : error;
    });
  }
}
