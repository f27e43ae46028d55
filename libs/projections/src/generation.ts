import type { CheckpointRow, Writes } from '#event-sourcing/runtime';
import type { EventStore, StoredEvent } from '#event-store';
import type { Session } from '#platform/runtime';
import { noteChanges } from './changes';
import { type Folded, foldIn, foldStream } from './fold';
import { documentOf, jsonOf, type Projection } from './projection';
import { DocumentRow } from './projections.schema';
import { TallyChanges } from './tallies';
import { facetOf, TermChanges, termsOf } from './terms';

export const DOCUMENT_COLUMNS =
  'generation, stream, source, status, facet, updated_at AS "updatedAt", created_at AS "createdAt", revision, terms, json';

const INDEXED = ['source', 'status', 'facet', 'createdAt', 'updatedAt'] as const;
/** Fewer are not worth a thread. */
const BULK_CHANGES = 50;
const ROWS_PER_DELETION = 1000;
const KEYS = {
  documents: 'stream',
  search_terms: 'term, stream',
  tallies: 'span, period, source, status',
};

type Change = [before: DocumentRow | undefined, after: DocumentRow | undefined];
type Loaded = [
  string,
  string,
  string,
  string | null,
  string | null,
  string,
  number,
  string,
  string,
];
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
    const rows = await session.lists<Loaded>(
      `SELECT stream, source, status, facet, updated_at, created_at, revision, terms, json
       FROM documents WHERE generation = ? AND ${isWanted}`,
      [this.name, wanted],
    );
    const generation = this.name;
    return new Map(
      rows.map(([stream, source, status, facet, updatedAt, createdAt, revision, terms, json]) => [
        stream,
        { generation, stream, source, status, facet, updatedAt, createdAt, revision, terms, json },
      ]),
    );
  }

  /** One write for each stream in the batch, however many events it has. */
  async project(rows: Rows, events: StoredEvent[]): Promise<Writes> {
    const byStream = new Map<string, StoredEvent[]>();
    for (const event of events) {
      if (!byStream.get(event.stream)?.push(event)) byStream.set(event.stream, [event]);
    }
    const changes: Change[] = [];
    for (const [stream, own] of byStream) {
      const before = this.foldedIn(rows.get(stream));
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
    const [terms, json] = [termsOf(this.projection, document), jsonOf(this.projection, document)];
    return {
      generation: this.name,
      stream,
      source,
      status,
      facet: facet ? facetOf(facet) : null,
      updatedAt,
      createdAt,
      revision,
      terms,
      json,
    };
  }

  /** The stream of each of `events` counts as changed, even if it has no document before or after. */
  writes(changes: Change[], events: StoredEvent[] = []): Writes {
    const byUnchanged = new Map<string, DocumentRow[]>();
    const terms = new TermChanges();
    const tallies = new TallyChanges(this.projection.countsOverTime);
    for (const [before, after] of changes) {
      terms.note(before, after);
      tallies.note(before, after);
      if (!after) continue;
      const unchanged = INDEXED.filter((column) => before?.[column] === after[column]).join();
      if (!byUnchanged.get(unchanged)?.push(after)) byUnchanged.set(unchanged, [after]);
    }
    const write: Writes = async (session) => {
      for (const [unchanged, rows] of byUnchanged)
        await session.upsert(DocumentRow, rows, unchanged.split(',') as (keyof DocumentRow)[]);
      for (const [before, after] of changes) {
        if (before && !after)
          await session.query('DELETE FROM documents WHERE generation = ? AND stream = ?', [
            this.name,
            before.stream,
          ]);
      }
      await terms.write(session);
      await tallies.write(session);
      if (!this.isLive || !this.projection.notesChanges) return;
      const streams = [...changes.flat(), ...events].flatMap((each) => each?.stream ?? []);
      const times = events.map(({ metadata }) => metadata.recordedAt);
      await noteChanges(session, this.projection.name, [...new Set(streams)], times);
    };
    write.isBulk = changes.length >= BULK_CHANGES;
    return write;
  }

  private foldedIn(row: DocumentRow | undefined): Folded<Document> | undefined {
    if (!row) return undefined;
    const { createdAt, revision } = row;
    return { document: documentOf(this.projection, row), createdAt, revision };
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
