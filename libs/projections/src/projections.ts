import { Injectable } from '@nestjs/common';
import { type List, listOf, placeIn } from '#api';
import { ConsumerHost, type Writes } from '#consumers';
import { Database } from '#database';
import type { StoredEvent } from '#event-store';
import type { DocumentQuery, Projection } from './projection';
import { DocumentRow } from './projections.schema';

interface Held<Document> {
  createdAt: string;
  document: Document;
}

/** Keeps projections' documents up to date in SQL, and reads them. */
@Injectable()
export class Projections {
  constructor(
    private readonly database: Database,
    private readonly host: ConsumerHost,
  ) {}

  register<Document>(projection: Projection<Document>): void {
    const { name, filter } = projection;
    this.host.register({ name, filter, handle: (events) => this.project(projection, events) });
  }

  async get<Document>(
    projection: Projection<Document>,
    stream: string,
  ): Promise<Document | undefined> {
    return (await this.load(projection, [stream])).get(stream)?.document;
  }

  async list<Document>(
    projection: Projection<Document>,
    { source, order, limit, after }: DocumentQuery,
    status?: string,
  ): Promise<List<Document>> {
    const [direction, beyond] =
      order === 'oldest' ? (['ASC', '>'] as const) : (['DESC', '<'] as const);
    const place = after === undefined ? undefined : placeIn(after, 2);
    const rows = await this.database.use(({ manager }) => {
      const query = manager
        .createQueryBuilder(DocumentRow, 'row')
        .where({
          projection: projection.name,
          ...(source && { source }),
          ...(status && { status }),
        })
        .orderBy({ 'row.createdAt': direction, 'row.stream': direction })
        .limit(limit + 1);
      if (place) query.andWhere(`(created_at, stream) ${beyond} (:...place)`, { place });
      return query.getMany();
    });
    const documentOf = ({ json }: DocumentRow): Document => JSON.parse(json) as Document;
    return listOf(rows, limit, documentOf, ({ createdAt, stream }) => [createdAt, stream]);
  }

  /** One read and one write for each stream in the batch, however many events it has. */
  private async project<Document>(
    projection: Projection<Document>,
    events: StoredEvent[],
  ): Promise<Writes> {
    const held = await this.load(projection, [...new Set(events.map(({ stream }) => stream))]);
    for (const event of events) {
      const before = held.get(event.stream);
      held.set(event.stream, {
        createdAt: before?.createdAt ?? event.metadata.recordedAt,
        document: projection.apply(before?.document, event),
      });
    }
    const rows = [...held].map(([stream, { createdAt, document }]) => ({
      projection: projection.name,
      stream,
      ...projection.labelsOf(document),
      createdAt,
      json: JSON.stringify(document),
    }));
    return (session) => session.upsert(DocumentRow, rows);
  }

  private async load<Document>(
    { name }: Projection<Document>,
    streams: string[],
  ): Promise<Map<string, Held<Document>>> {
    const rows = await this.database.use((session) => {
      const [isWanted, wanted] = session.oneOf('stream', streams);
      return session.query<{ stream: string; created_at: string; json: string }>(
        `SELECT stream, created_at, json FROM documents WHERE projection = ? AND ${isWanted}`,
        [name, wanted],
      );
    });
    return new Map(
      rows.map(({ stream, created_at: createdAt, json }) => [
        stream,
        { createdAt, document: JSON.parse(json) as Document },
      ]),
    );
  }
}
