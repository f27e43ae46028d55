import { Column, Entity, type MigrationInterface, PrimaryColumn, type QueryRunner } from 'typeorm';
import type { Schema } from '#database';

@Entity('documents')
export class DocumentRow {
  @PrimaryColumn('text')
  projection!: string;

  @PrimaryColumn('text')
  stream!: string;

  @Column('text')
  source!: string;

  @Column('text')
  status!: string;

  /** When the stream's first event was recorded. It never changes, so paging is stable. */
  @Column('text', { name: 'created_at' })
  createdAt!: string;

  /** Text and not `jsonb`, which refuses NUL and lone surrogates. */
  @Column('text')
  json!: string;
}

class CreateDocuments implements MigrationInterface {
  readonly name = 'CreateDocuments1797600000003';

  async up(runner: QueryRunner): Promise<void> {
    const key = runner.dataSource.options.type === 'postgres' ? 'text COLLATE "C"' : 'text';
    await runner.query(`
      CREATE TABLE documents (
        projection ${key} NOT NULL,
        stream ${key} NOT NULL,
        source ${key} NOT NULL,
        status ${key} NOT NULL,
        created_at ${key} NOT NULL,
        json text NOT NULL,
        PRIMARY KEY (projection, stream)
      )`);
    const indexes = {
      age: 'projection',
      source: 'projection, source',
      status: 'projection, status',
    };
    for (const [name, columns] of Object.entries(indexes))
      await runner.query(
        `CREATE INDEX documents_by_${name} ON documents (${columns}, created_at, stream)`,
      );
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE documents');
  }
}

export const projectionsSchema: Schema = { entities: [DocumentRow], migrations: [CreateDocuments] };
