import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { checkpointOf, ConsumerHost, isOutdated } from '#event-sourcing/runtime';
import { EventStore, isAfter, type Position, type StoredEvent } from '#event-store';
import { Database, type List, LIST_BYTES, listOf, Problem } from '#platform/runtime';
import { foldStream } from './fold';
import { DOCUMENT_COLUMNS, Generation, type Rows } from './generation';
import { documentOf, type Projection } from './projection';
import type { DocumentRow, TallyRow } from './projections.schema';
import { Rebuilds } from './rebuilding/rebuilds';
import { changeCursor, LIVE, pageSql, type Selection, type Sql } from './selection';
import { periodOf, type Span } from './tallies';
import { termOf } from './terms';

const LARGE_DOCUMENT = 20_000;
const SMALL_BATCH = 100;
const GATHER_BYTES_PER_MS = 400;
const MOST_GATHER_MS = 250;

export type Tally = Omit<TallyRow, 'generation' | 'span'>;

export interface Changes<Document> extends List<Document> {
  /** The streams whose documents are gone. */
  removed: string[];
  /** Where to go on from, also after the last page. */
  cursor: string;
}

interface PageRow<Value = string> {
  stream: string;
  place: string;
  /** Null if the document is gone. */
  value: Value | null;
}

export interface Hit extends Pick<DocumentRow, 'stream' | 'source' | 'status' | 'createdAt'> {
  id: string;
}

/** Keeps projections' documents up to date in SQL, and reads them. */
@Injectable()
export class Projections {
  constructor(
    private readonly database: Database,
    private readonly store: EventStore,
    private readonly host: ConsumerHost,
    private readonly rebuilds: Rebuilds,
  ) {}

  get all(): Projection<unknown>[] {
    return this.rebuilds.projections;
  }

  register<Document>(projection: Projection<Document>): void {
    const { name, filter, version } = projection;
    let live = Generation.live(this.store, projection, null);
    this.rebuilds.add(projection);
    this.host.register({
      name,
      filter,
      version,
      upgrade: (isStartUp) => this.rebuilds.upgrade(projection, isStartUp),
      // A switch voids the batch in hand, and this runs again before the next.
      open: async () => {
        const checkpoint = await this.database.use((session) => checkpointOf(session, name));
        live = Generation.live(this.store, projection, checkpoint);
      },
      handle: async (events) => {
        const generation = live;
        const rows = await this.database.read((session) => generation.load(session, events));
        await gather(rows, events.length);
        return generation.project(rows, events);
      },
    });
  }

  /** While the stored documents are those of another version, it is folded from the log. */
  async get<Document>(
    projection: Projection<Document>,
    stream: string,
  ): Promise<Document | undefined> {
    const rows = await this.read(projection, 'AND stream = ?', [stream]);
    if (!rows) return (await foldStream(this.store, projection, stream))?.document;
    return rows.map((row) => documentOf(projection, row))[0];
  }

  /** As the hub knew it at `time`. */
  async getAt<Document>(
    projection: Projection<Document>,
    stream: string,
    time: string,
  ): Promise<Document | undefined> {
    const folded = await foldStream(
      this.store,
      projection,
      stream,
      ({ metadata }) => metadata.recordedAt <= time,
    );
    return folded?.document;
  }

  async list<Document>(
    projection: Projection<Document>,
    selection: Selection,
    status?: string,
  ): Promise<List<Document>> {
    const narrowed = status ? { ...selection, statuses: [status] } : selection;
    const { rows, fitting } = await this.page(projection, narrowed);
    return listOf(
      rows,
      fitting,
      (row) => listed(projection, row),
      ({ place, stream }) => [place, stream],
    );
  }

  /** Oldest change first. A document that changes again moves to the end. */
  async changes<Document>(
    projection: Projection<Document>,
    selection: Selection & { changedSince: string },
  ): Promise<Changes<Document>> {
    const { rows, fitting } = await this.page(projection, selection);
    const page = rows.slice(0, fitting);
    const last = page.at(-1);
    const cursor = last
      ? changeCursor(last.place, last.stream)
      : (selection.after ?? changeCursor(selection.changedSince, ''));
    return {
      data: page.filter(({ value }) => value !== null).map((row) => listed(projection, row)),
      removed: page.filter(({ value }) => value === null).map(({ stream }) => stream),
      next: rows.length > fitting ? cursor : null,
      cursor,
    };
  }

  /** Gives nothing while the projection is outdated. */
  async find(
    projection: Projection<unknown>,
    text: string,
    limit: number,
  ): Promise<Hit[] | undefined> {
    const { name, search } = projection;
    if (!search) return [];
    const rows = await this.read(
      projection,
      `AND stream IN (
         SELECT stream FROM search_terms WHERE generation = ${LIVE} AND term IN (?, ?) ORDER BY stream LIMIT ?
       ) ORDER BY stream`,
      [name, termOf(text), termOf(search.aliasOf?.(text) ?? text), limit],
    );
    return rows?.map((row) => {
      const { stream, source, status, createdAt } = row;
      return { id: search.idOf(documentOf(projection, row)), stream, source, status, createdAt };
    });
  }

  /** The streams of `events` whose live documents lack them, though the consumer had `reached` on. */
  async lacking(
    projection: Projection<unknown>,
    events: StoredEvent[],
    reached: Position,
  ): Promise<string[]> {
    const newest = new Map(events.map(({ stream, revision }) => [stream, revision]));
    const rows = await this.database.use((session) => {
      const [isWanted, streams] = session.oneOf('stream', [...newest.keys()]);
      return session.query<Pick<DocumentRow, 'stream' | 'revision'>>(
        `SELECT stream, revision FROM documents WHERE generation = ${LIVE} AND ${isWanted}`,
        [projection.name, streams],
      );
    });
    const held = new Map(rows.map(({ stream, revision }) => [stream, revision]));
    const lacking: string[] = [];
    for (const [stream, revision] of newest) {
      if ((held.get(stream) ?? -1) >= revision) continue;
      if (held.has(stream) || !(await this.mayBeEmptied(projection, stream, reached)))
        lacking.push(stream);
    }
    return lacking;
  }

  /** It reads no document, so any version can answer. */
  async oldestStream(
    { name }: Pick<Projection<unknown>, 'name'>,
    source: string,
  ): Promise<string | undefined> {
    const [oldest] = await this.database.use((session) =>
      session.query<{ stream: string }>(
        `SELECT stream FROM documents WHERE generation = ${LIVE} AND source = ?
         ORDER BY created_at, stream LIMIT 1`,
        [name, source],
      ),
    );
    return oldest?.stream;
  }

  /** Counts by source and status. They hold no documents, so any version can read them. */
  tallies(
    { name }: Pick<Projection<unknown>, 'name'>,
    span: Span = 'ever',
    from = '',
    to = from,
  ): Promise<Tally[]> {
    return this.database.use((session) =>
      session.query<Tally>(
        `SELECT period, source, status, count, latest FROM tallies
         WHERE generation = ${LIVE} AND span = ? AND period >= ? AND period <= ?
         ORDER BY period, source, status`,
        [name, span, periodOf(from, span), periodOf(to, span)],
      ),
    );
  }

  /** It had no report left at `reached`, or a later event may have taken its last one. */
  private async mayBeEmptied(
    { rewrites }: Projection<unknown>,
    stream: string,
    reached: Position,
  ): Promise<boolean> {
    if (!rewrites) return false;
    const events = await this.store.readStream(stream);
    const read = events.filter(({ position }) => !isAfter(position, reached));
    const later = events.slice(read.length);
    return (
      later.some(({ type }) => rewrites.types.includes(type)) || rewrites.fold(read) === undefined
    );
  }

  /** One row more than fits the page, if there is one. Sizes are known without reading documents. */
  private async page(
    projection: Projection<unknown>,
    selection: Selection,
  ): Promise<{ rows: PageRow[]; fitting: number }> {
    const { name } = projection;
    const sizing = pageSql(name, selection, 'octet_length(d.json)', selection.limit);
    const sizes = await this.database.use((session) => session.query<PageRow<number>>(...sizing));
    let total = 0;
    const last = sizes.findIndex(({ value }) => (total += value ?? 0) >= LIST_BYTES);
    const fitting = last === -1 ? selection.limit : last + 1;
    const rows = await this.current<PageRow>(
      projection,
      pageSql(name, selection, 'd.json', fitting + 1),
    );
    if (!rows)
      throw new Problem(503, `The list of ${name} is being rebuilt for a new version. Try again.`);
    return { rows, fitting };
  }

  private read(
    projection: Projection<unknown>,
    rest: string,
    parameters: unknown[],
  ): Promise<DocumentRow[] | undefined> {
    return this.current(projection, [
      `SELECT ${DOCUMENT_COLUMNS} FROM documents WHERE generation = ${LIVE} ${rest}`,
      [projection.name, ...parameters],
    ]);
  }

  /** Gives nothing if another version wrote the documents, before the read or during it. */
  private current<Row>(projection: Projection<unknown>, sql: Sql): Promise<Row[] | undefined> {
    return this.database.use(async (session) => {
      const isReadable = async (): Promise<boolean> =>
        !isOutdated(projection, await checkpointOf(session, projection.name));
      if (!(await isReadable())) return undefined;
      const rows = await session.query<Row>(...sql);
      // Work on SQLite takes turns, so nothing can have come between.
      return session.dialect === 'sqlite' || (await isReadable()) ? rows : undefined;
    });
  }
}

function listed<Document>(projection: Projection<Document>, { stream, value }: PageRow): Document {
  return (value === null ? null : documentOf(projection, { stream, json: value })) as Document;
}

/**
 * A batch costs as much as its documents are large, however few its events. A short wait lets the
 * next events of a large one share a batch.
 */
async function gather(rows: Rows, events: number): Promise<void> {
  if (events >= SMALL_BATCH) return;
  const largest = Math.max(0, ...[...rows.values()].map(({ json }) => json.length));
  if (largest > LARGE_DOCUMENT)
    await sleep(Math.min(largest / GATHER_BYTES_PER_MS, MOST_GATHER_MS));
}
