import { Controller, Get, Param, Query } from '@nestjs/common';
import { ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { Type } from '@sinclair/typebox';
import { streamOf } from '#event-sourcing/runtime';
import { keyText, Optional, quote, Text } from '#platform';
import { Answers, type List, ListOf, Problem, Requires } from '#platform/runtime';
import { DocumentQuery, notFound, Projections } from '#projections';
import type { ProjectionDefinition } from './definitions/projection-definition';
import { Plugins } from './loading/load-plugins';
import { type Entry, storedProjection } from './running/stored-projection';

const EntryView = Type.Object({
  source: Type.String(),
  externalId: Type.String(),
  status: Type.String(),
  document: Type.Unknown({ description: 'As the plug-in makes it' }),
});

class EntryQuery extends DocumentQuery {
  @ApiPropertyOptional({ type: 'string' })
  @Optional()
  @Text('one status')
  status?: string;
}

@ApiTags('plug-ins')
@Requires('read')
@Controller('v1/projections/:name/documents')
export class ProjectionDocumentsController {
  constructor(
    private readonly plugins: Plugins,
    private readonly projections: Projections,
  ) {}

  @Get()
  @Answers("Lists the documents of a plug-in's projection", ListOf(EntryView))
  list(@Param('name') name: string, @Query() query: EntryQuery): Promise<List<Entry>> {
    const status = query.status && keyText(query.status);
    return this.projections.list(storedProjection(this.named(name)), query, status);
  }

  @Get(':source/:id')
  @Answers("One aggregate's document in a plug-in's projection", EntryView)
  async one(
    @Param('name') name: string,
    @Param('source') source: string,
    @Param('id') externalId: string,
  ): Promise<Entry> {
    const definition = this.named(name);
    const ref = { kind: definition.of.kind, source, externalId };
    const entry = await this.projections.get(storedProjection(definition), streamOf(ref));
    if (!entry) throw notFound(ref);
    return entry;
  }

  private named(name: string): ProjectionDefinition {
    const found = this.plugins.projections.find((each) => each.name === name);
    if (!found) throw new Problem(404, `No plug-in has a projection named ${quote(name)}`);
    return found;
  }
}
