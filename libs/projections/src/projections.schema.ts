import { Column, Entity, PrimaryColumn, type QueryRunner } from 'typeorm';
import { Migration, type Schema } from '#platform/runtime';

// Every row belongs to one generation of one projection. The first has the projection's name, and
// each later one the id of the run that built it. The projection's checkpoint says which is live.

@Entity('documents')
export class DocumentRow {
  @PrimaryColumn('text')
  generation!: string;

  @PrimaryColumn('text')
  stream!: string;

  @Column('text')
  source!: string;

  @Column('text')
  status!: string;

  @Column('text', { nullable: true })
  facet!: string | null;

  @Column('text', { name: 'updated_at', nullable: true })
  updatedAt!: string | null;

  /** When the stream's first event was recorded. It never changes, so paging is stable. */
  @Column('text', { name: 'created_at' })
  createdAt!: string;

  /** Of the newest event folded in. */
  @Column('integer')
  revision!: number;

  /** Its rows in `search_terms`, a line each, so that only changes need writing. */
  @Column('text')
  terms!: string;

  /** Text and not `jsonb`, which refuses NUL and lone surrogates. */
  @Column('text')
  json!: string;
}

@Entity('search_terms')
export class TermRow {
  @PrimaryColumn('text')
  generation!: string;

  @PrimaryColumn('text')
  term!: string;

  @PrimaryColumn('text')
  stream!: string;
}

/** How many documents with these labels began in one period. */
@Entity('tallies')
export class TallyRow {
  @PrimaryColumn('text')
  generation!: string;

  @PrimaryColumn('text')
  span!: 'ever' | 'hour' | 'minute';

  /** The start of an ISO time, as far as the span needs it. */
  @PrimaryColumn('text')
  period!: string;

  @PrimaryColumn('text')
  source!: string;

  @PrimaryColumn('text')
  status!: string;

  @Column('bigint')
  count!: number;

  /** When the newest one that ever had these labels began. */
  @Column('text')
  latest!: string;
}

/** When a projection's live document last changed, or went away. */
@Entity('document_changes')
export class ChangeRow {
  @PrimaryColumn('text')
  projection!: string;

  @PrimaryColumn('text')
  stream!: string;

  @Column('text', { name: 'changed_at' })
  changedAt!: string;
}

@Entity('change_clocks')
class ChangeClockRow {
  @PrimaryColumn('text')
  projection!: string;

  /** Of its newest change. */
  @Column('text', { name: 'changed_at' })
  changedAt!: string;

  /** The generation that the last rebuild replaced. */
  @Column('text')
  replaced!: string;

  /** The stream up to which that has been compared with the live one. Null when all is. */
  @Column('text', { name: 'compared_to', nullable: true })
  comparedTo!: string | null;
}

class CreateDocuments extends Migration {
  readonly name = 'CreateDocuments1797600000003';

  async up(runner: QueryRunner): Promise<void> {
    const postgres = runner.dataSource.options.type === 'postgres';
    const key = postgres ? 'text COLLATE "C"' : 'text';
    const keyOnly = postgres ? '' : 'WITHOUT ROWID';
    await runner.query(`
      CREATE TABLE documents (
        generation ${key} NOT NULL,
        stream ${key} NOT NULL,
        source ${key} NOT NULL,
        status ${key} NOT NULL,
        created_at ${key} NOT NULL,
        revision integer NOT NULL,
        terms text NOT NULL,
        json text NOT NULL,
        PRIMARY KEY (generation, stream)
      )`);
    const indexes = {
      age: 'generation',
      source: 'generation, source',
      status: 'generation, status',
    };
    for (const [name, columns] of Object.entries(indexes))
      await runner.query(
        `CREATE INDEX documents_by_${name} ON documents (${columns}, created_at, stream)`,
      );
    await runner.query(`
      CREATE TABLE search_terms (
        generation ${key} NOT NULL,
        term ${key} NOT NULL,
        stream ${key} NOT NULL,
        PRIMARY KEY (generation, term, stream)
      ) ${keyOnly}`);
    await runner.query(`
      CREATE TABLE tallies (
        generation ${key} NOT NULL,
        span ${key} NOT NULL,
        period ${key} NOT NULL,
        source ${key} NOT NULL,
        status ${key} NOT NULL,
        count bigint NOT NULL,
        latest ${key} NOT NULL,
        PRIMARY KEY (generation, span, period, source, status)
      ) ${keyOnly}`);
  }
}

class IndexQueries extends Migration {
  readonly name = 'IndexQueries1797800000041';

  async up(runner: QueryRunner): Promise<void> {
    const postgres = runner.dataSource.options.type === 'postgres';
    const key = postgres ? 'text COLLATE "C"' : 'text';
    for (const column of ['facet', 'updated_at'])
      await runner.query(`ALTER TABLE documents ADD COLUMN ${column} ${key}`);
    const indexes = {
      facet: ['facet, created_at', 'facet'],
      update: ['updated_at', 'updated_at'],
      status_update: ['status, updated_at', 'updated_at'],
    };
    for (const [name, [columns, known]] of Object.entries(indexes))
      await runner.query(
        `CREATE INDEX documents_by_${name} ON documents (generation, ${columns}, stream)
         WHERE ${known} IS NOT NULL`,
      );
    await runner.query(`
      CREATE TABLE document_changes (
        projection ${key} NOT NULL,
        stream ${key} NOT NULL,
        changed_at ${key} NOT NULL,
        PRIMARY KEY (projection, stream)
      ) ${postgres ? '' : 'WITHOUT ROWID'}`);
    await runner.query(
      'CREATE INDEX document_changes_by_time ON document_changes (projection, changed_at, stream)',
    );
    await runner.query(`
      CREATE TABLE change_clocks (
        projection ${key} NOT NULL PRIMARY KEY,
        changed_at text NOT NULL,
        replaced text NOT NULL,
        compared_to text
      )`);
  }
}

/**
 * Few documents begin in one millisecond, so SQLite can sort those by stream as it reads. Without
 * the stream an entry is half the size, and a new one goes at the end.
 */
class ShortenIndexes extends Migration {
  readonly name = 'ShortenIndexes1797800000061';

  async up(runner: QueryRunner): Promise<void> {
    if (runner.dataSource.options.type === 'postgres') return;
    const indexes = {
      age: '(generation, created_at)',
      source: '(generation, source, created_at)',
      status: '(generation, status, created_at)',
      facet: '(generation, facet, created_at) WHERE facet IS NOT NULL',
    };
    for (const [name, definition] of Object.entries(indexes)) {
      await runner.query(`DROP INDEX documents_by_${name}`);
      await runner.query(`CREATE INDEX documents_by_${name} ON documents ${definition}`);
    }
  }
}

export const projectionsSchema: Schema = {
  entities: [DocumentRow, TermRow, TallyRow, ChangeRow, ChangeClockRow],
  migrations: [CreateDocuments, IndexQueries, ShortenIndexes],
};
