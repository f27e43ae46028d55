import { Entity, PrimaryColumn, type QueryRunner } from 'typeorm';
import { Migration, type Schema } from '#platform/runtime';

/** Lists the erasures, whose streams hold the rest. */
@Entity('erasures')
export class ErasureRow {
  @PrimaryColumn('text', { name: 'requested_at' })
  requestedAt!: string;

  @PrimaryColumn('text')
  id!: string;
}

/** What later links and bodies are held against. */
@Entity('erased_aggregates')
export class ErasedRow {
  @PrimaryColumn('text')
  source!: string;

  @PrimaryColumn('text', { name: 'external_id' })
  externalId!: string;

  @PrimaryColumn('text')
  kind!: string;
}

/** A body that retention has yet to remove. */
@Entity('kept_bodies')
export class KeptBodyRow {
  @PrimaryColumn('text', { name: 'received_at' })
  receivedAt!: string;

  @PrimaryColumn('text')
  stream!: string;
}

class CreateErasures extends Migration {
  readonly name = 'CreateErasures1798000000050';

  async up(runner: QueryRunner): Promise<void> {
    const keyOnly = runner.dataSource.options.type === 'postgres' ? '' : 'WITHOUT ROWID';
    await runner.query(`
      CREATE TABLE erasures (
        requested_at text NOT NULL,
        id text NOT NULL,
        PRIMARY KEY (requested_at, id)
      ) ${keyOnly}`);
    await runner.query(`
      CREATE TABLE erased_aggregates (
        source text NOT NULL,
        external_id text NOT NULL,
        kind text NOT NULL,
        PRIMARY KEY (source, external_id, kind)
      ) ${keyOnly}`);
    await runner.query(`
      CREATE TABLE kept_bodies (
        received_at text NOT NULL,
        stream text NOT NULL,
        PRIMARY KEY (received_at, stream)
      ) ${keyOnly}`);
  }
}

export const erasureSchema: Schema = {
  entities: [ErasureRow, ErasedRow, KeptBodyRow],
  migrations: [CreateErasures],
};
