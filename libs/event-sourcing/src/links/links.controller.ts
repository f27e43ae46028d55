import { Body, Controller, Get, HttpCode, Param, Post } from '@nestjs/common';
import { ApiProperty, ApiTags } from '@nestjs/swagger';
import { Type } from '@sinclair/typebox';
import { newChain } from '#event-store';
import { Config, Refused, Section } from '#platform';
import {
  Answers,
  CalledBy,
  type Caller,
  type List,
  ListOf,
  noSuchSource,
  Requires,
} from '#platform/runtime';
import { RefBody } from '../aggregates/ref-body';
import { streamOf } from '../aggregates/streams';
import type { Ref } from '../model/aggregate';
import { KINDS } from '../model/kinds';
import { OneOf } from '../model/schema';
import { type Link, LINK_REASONS, Links, MOST_LINKS } from './links';

class NewLink {
  @ApiProperty()
  @Section(RefBody)
  from!: RefBody;

  @ApiProperty()
  @Section(RefBody)
  to!: RefBody;
}

const LinkView = Type.Object({
  kind: OneOf(KINDS),
  source: Type.String(),
  externalId: Type.String(),
  via: OneOf(LINK_REASONS),
});

@ApiTags('links')
@Controller('v1')
export class LinksController {
  constructor(
    private readonly links: Links,
    private readonly config: Config,
  ) {}

  /** The pair is its own idempotency key. */
  @Post('links')
  @HttpCode(202)
  @Requires('write')
  @Answers('Ties two aggregates, which need not have arrived yet', undefined, 202)
  async add(@Body() { from, to }: NewLink, @CalledBy() { by }: Caller): Promise<void> {
    for (const { source } of [from, to])
      if (!this.config.sources.has(source)) throw noSuchSource(source);
    if (streamOf(from) === streamOf(to))
      throw new Refused('link_to_itself', 'A link needs two different aggregates');

    if (!(await this.links.add({ from, to, via: 'request', by }, newChain())))
      throw new Refused('too_many_links', `An aggregate can have ${MOST_LINKS} links`);
  }

  @Get(':kind/:source/:externalId/links')
  @Requires('read')
  @Answers('The aggregates that are linked to one', ListOf(LinkView))
  async list(
    @Param('kind') kind: string,
    @Param('source') source: string,
    @Param('externalId') externalId: string,
  ): Promise<List<Ref & Pick<Link, 'via'>>> {
    const links = await this.links.inForce({ kind, source, externalId });
    return { data: links.map(({ to, via }) => ({ ...to, via })), next: null };
  }
}
