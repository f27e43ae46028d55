import { Controller, Get, Query } from '@nestjs/common';
import { ApiProperty, ApiTags } from '@nestjs/swagger';
import { type Static, Type } from '@sinclair/typebox';
import { Instant } from '#event-sourcing';
import { deliveryStream, isDeliveryId } from '#inbox';
import { deliveriesProjection } from '#inbox/runtime';
import { Text } from '#platform';
import { Answers, CallingKey, type KeyHolder, Limit, Requires } from '#platform/runtime';
import { Projections } from '#projections';

const Hit = Type.Object({
  kind: Type.String({ description: 'The projection: `orders`, `deliveries`, …' }),
  source: Type.String(),
  id: Type.String(),
  status: Type.String(),
  createdAt: Instant,
  stream: Type.String(),
});
type Hit = Static<typeof Hit>;

const Found = Type.Object({
  data: Type.Array(Hit),
  next: Type.Null(),
  more: Type.Boolean({ description: 'There are more than `limit`' }),
  unsearched: Type.Array(Type.String(), { description: 'Being rebuilt for a new version' }),
});
export type Found = Static<typeof Found>;

class SearchQuery {
  @ApiProperty({
    description:
      'A whole id, order number, reference, tracking number, email or phone, in any case',
  })
  @Text('the text to look for')
  q!: string;

  @Limit()
  limit = 100;
}

@ApiTags('operations')
@Controller('v1/search')
export class SearchController {
  constructor(private readonly projections: Projections) {}

  @Get()
  @Requires('read')
  @Answers('Finds aggregates by any of their ids and, for admins, deliveries by theirs', Found)
  async search(@Query() { q, limit }: SearchQuery, @CallingKey() key: KeyHolder): Promise<Found> {
    const hits = key.role === 'admin' ? await this.deliveries(q.trim().toLowerCase()) : [];
    const unsearched: string[] = [];
    for (const projection of this.projections.all) {
      const found = await this.projections.find(projection, q, limit + 1);
      if (found) hits.push(...found.map((hit) => ({ kind: projection.name, ...hit })));
      else unsearched.push(projection.name);
    }
    return { data: hits.slice(0, limit), next: null, more: hits.length > limit, unsearched };
  }

  /** Its id names its stream, which spares an index entry for every delivery. */
  private async deliveries(id: string): Promise<Hit[]> {
    if (!isDeliveryId(id)) return [];
    const stream = deliveryStream(id);
    const delivery = await this.projections.get(deliveriesProjection, stream);
    if (!delivery) return [];
    const { source, state: status, receivedAt: createdAt } = delivery;
    return [{ kind: deliveriesProjection.name, id, stream, source, status, createdAt }];
  }
}
