import type { CheckpointRow, Writes } from '#event-sourcing/runtime';
import type { EventStore, StoredEvent } from '#event-store';
import type { Session } from '#platform/runtime';
import { noteChanges } from './changes';
import { type Folded, foldIn, foldStream } from './fold';
import type { Projection } from './projection';
import { DocumentRow } from './projections.schema';
import { TallyChanges } from './tallies';
import { facetOf, TermChanges, termsOf } from './terms';

export const DOCUMENT_COLUMNS =
  'generation, stream, source, status, facet, updated_at AS "updatedAt", created_at AS "createdAt", revision, terms, json';

const ROWS_PER_DELETION = 1000;
const KEYS = {
  documents: 'stream',
  search_terms: 'term, stream',
  tallies: 'span, period, source, status',
};

type Change = [before: DocumentRow | undefined, after: DocumentRow | undefined];
export type Rows = Map<string, DocumentRow>;

/** One copy of a projection's documents, terms and counts. Live work and rebuilds both write one. */
export class Generation<Document = unknown> {
  constructor(
    private readonly store: EventStore,
    private readonly projection: Projection<Document>,
    readonly name: string,
    private readonly isLive = false,
  ) {}

  static live<Document>(
    store: EventStore,
    projection: Projection<Document>,
    checkpoint: CheckpointRow | null,
  ): Generation<Document> {
    return new Generation(store, projection, checkpoint?.generation ?? projection.name, true);
  }

  async load(session: Session, of: Pick<StoredEvent, 'stream'>[]): Promise<Rows> {
    const [isWanted, wanted] = session.oneOf('stream', [
      ...new Set(of.map(({ stream }) => stream)),
    ]);
    const rows = await session.query<DocumentRow>(
      `SELECT ${DOCUMENT_COLUMNS} FROM documents WHERE generation = ? AND ${isWanted}`,
      [this.name, wanted],
    );
    return new Map(rows.map((row) => [row.stream, row]));
  }

  /** One write for each stream in the batch, however many events it has. */
  async project(rows: Rows, events: StoredEvent[]): Promise<Writes> {
    const byStream = new Map<string, StoredEvent[]>();
    for (const event of events) {
      if (!byStream.get(event.stream)?.push(event)) byStream.set(event.stream, [event]);
    }
    const changes: Change[] = [];
    for (const [stream, own] of byStream) {
      const before = unpack<Document>(rows.get(stream));
      const revisions = own.map(({ revision }) => revision);
      const after = this.followOn(before, own)
        ? own.reduce((folded, event) => foldIn(this.projection, folded, event), before)
        : await this.refold(stream, Math.max(before?.revision ?? 0, ...revisions));
      changes.push([rows.get(stream), this.rowOf(stream, after)]);
    }
    return this.writes(changes, events);
  }

  refold(stream: string, lastRevision = Infinity): Promise<Folded<Document> | undefined> {
    const isWanted = ({ revision }: StoredEvent): boolean => revision <= lastRevision;
    return foldStream(this.store, this.projection, stream, isWanted);
  }

  rowOf(stream: string, folded: Folded<Document> | undefined): DocumentRow | undefined {
    if (!folded) return undefined;
    const { document, createdAt, revision } = folded;
    const { source, status, facet, updatedAt = null } = this.projection.labelsOf(document);
    const [terms, json] = [termsOf(this.projection, document), JSON.stringify(document)];
    const labels = { source, status, facet: facet ? facetOf(facet) : null, updatedAt };
    return { generation: this.name, stream, ...labels, createdAt, revision, terms, json };
  }

  /** The stream of each of `events` counts as changed, even if it has no document before or after. */
  writes(changes: Change[], events: StoredEvent[] = []): Writes {
    const [inPlace, others]: [DocumentRow[], DocumentRow[]] = [[], []];
    const terms = new TermChanges();
    const tallies = new TallyChanges(this.projection.countsOverTime);
    for (const [before, after] of changes) {
      terms.note(before, after);
      tallies.note(before, after);
      if (!after) continue;
      const staysInPlace = before?.source === after.source && before.createdAt === after.createdAt;
      (staysInPlace ? inPlace : others).push(after);
    }
    return async (session) => {
      await session.upsert(DocumentRow, inPlace, ['source', 'createdAt']);
      await session.upsert(DocumentRow, others);
      for (const [before, after] of changes) {
        if (before && !after)
          await session.manager.delete(DocumentRow, {
            generation: this.name,
            stream: before.stream,
          });
      }
      await terms.write(session);
      await tallies.write(session);
      if (!this.isLive || !this.projection.notesChanges) return;
      const streams = [...changes.flat(), ...events].flatMap((each) => each?.stream ?? []);
      const times = events.map(({ metadata }) => metadata.recordedAt);
      await noteChanges(session, this.projection.name, [...new Set(streams)], times);
    };
  }

  /** Whether one stream's events can be folded onto its document, without reading the stream. */
  private followOn(before: Folded<Document> | undefined, events: StoredEvent[]): boolean {
    const { rewrites } = this.projection;
    // Its document may have been taken away, and must come back with its first date.
    if (rewrites && !before && events[0]?.revision !== 0) return false;
    // An event that was parked, or that a replay got to first, belongs further back in the fold.
    return events.every(
      ({ type, revision }, index) =>
        !rewrites?.types.includes(type) &&
        revision > ((events[index - 1] ?? before)?.revision ?? -1),
    );
  }
}

/** Deletes a chunk, so that no transaction is long. True when nothing was left. */
export async function discard(session: Session, generation: string): Promise<boolean> {
  for (const [table, key] of Object.entries(KEYS)) {
    const deleted = await session.query(
      `DELETE FROM ${table} WHERE (generation, ${key}) IN (
         SELECT generation, ${key} FROM ${table} WHERE generation = ?
         ORDER BY ${key} LIMIT ${ROWS_PER_DELETION}
       ) RETURNING 1`,
      [generation],
    );
    if (deleted.length > 0) return false;
  }
  return true;
}

function unpack<Document>(row: DocumentRow | undefined): Folded<Document> | undefined {
  if (!row) return undefined;
  const { json, createdAt, revision } = row;
  return { document: JSON.parse(json) as Document, createdAt, revision };
}
