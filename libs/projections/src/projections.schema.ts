import { Column, Entity, type MigrationInterface, PrimaryColumn, type QueryRunner } from 'typeorm';
import type { Schema } from '#platform/runtime';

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

class CreateDocuments implements MigrationInterface {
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

  async down(runner: QueryRunner): Promise<void> {
    for (const table of ['tallies', 'search_terms', 'documents'])
      await runner.query(`DROP TABLE ${table}`);
  }
}

export const projectionsSchema: Schema = {
  entities: [DocumentRow, TermRow, TallyRow],
  migrations: [CreateDocuments],
};
