import { Controller, Get, Param, Put, Query, Req } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { ApiBody, ApiConsumes, ApiPropertyOptional, ApiResponse, ApiTags } from '@nestjs/swagger';
import { type Static, Type } from '@sinclair/typebox';
import { Semaphore } from 'async-mutex';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { newChain } from '#event-store';
import { Optional, Text } from '#platform';
import {
  Answers,
  CalledBy,
  type Caller,
  type List,
  listOf,
  ListOf,
  PageQuery,
  placeIn,
  Problem,
  readUpload,
  Requires,
  takeAsBytes,
} from '#platform/runtime';
import { readInWorker } from '../files/read-in-worker';
import { ValidatingSources } from '../sources';
import { ReferenceLists } from './reference-lists';

const ROUTE = '/v1/sources/:source/references';
const MOST_MIB = 32;
const UPLOADS_IN_HAND = 4;

class UploadQuery {
  @ApiPropertyOptional({ description: 'The sheet to read, where several could be meant' })
  @Optional()
  @Text('the name of a sheet')
  sheet?: string;
}

const Replaced = Type.Object({
  count: Type.Integer({ description: 'Distinct references in the list' }),
  duplicates: Type.Integer(),
  changed: Type.Boolean(),
});

@ApiTags('validation')
@Controller(ROUTE)
export class ReferencesController {
  private readonly uploads = new Semaphore(UPLOADS_IN_HAND);

  constructor(
    private readonly sources: ValidatingSources,
    private readonly lists: ReferenceLists,
    { httpAdapter }: HttpAdapterHost,
  ) {
    takeAsBytes(httpAdapter.getInstance<FastifyInstance>(), ROUTE);
  }

  @Put()
  @Requires('write')
  @Answers('Replaces the list of valid references', Replaced)
  @ApiConsumes('application/octet-stream')
  @ApiBody({ description: 'CSV, text or xlsx', schema: { type: 'string', format: 'binary' } })
  @ApiResponse({ status: 413, description: 'The file is too large; the old list stays' })
  @ApiResponse({ status: 422, description: 'The file is unclear; the old list stays' })
  replace(
    @Param('source') source: string,
    @Query() { sheet }: UploadQuery,
    @CalledBy() { by }: Caller,
    @Req() request: FastifyRequest,
  ): Promise<Static<typeof Replaced>> {
    this.sources.rulesOf(source);
    if (this.uploads.isLocked()) throw new Problem(503, 'Other lists are being read. Try again.');
    return this.uploads.runExclusive(async () => {
      const upload = await readUpload(request, MOST_MIB);
      const { references, duplicates } = await readInWorker({ ...upload, sheet });
      const cause = newChain(request.id);
      const changed = await this.lists.replace(source, references, by, cause);
      return { count: references.length, duplicates, changed };
    });
  }

  @Get()
  @Requires('read')
  @Answers('The valid references, sorted', ListOf(Type.String()))
  async list(
    @Param('source') source: string,
    @Query() { limit, after }: PageQuery,
  ): Promise<List<string>> {
    this.sources.rulesOf(source);
    const [last = ''] = after === undefined ? [] : placeIn(after, 1);
    const page = await this.lists.page(source, last, limit + 1);
    return listOf(page, limit, String, (reference) => [reference]);
  }
}
