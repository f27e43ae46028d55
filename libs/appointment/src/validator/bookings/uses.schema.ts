import { Column, Entity, PrimaryColumn, type QueryRunner } from 'typeorm';
import { Migration, type Schema } from '#platform/runtime';

/** An appointment's reference, or an order's number. */
@Entity('reference_uses')
export class UseRow {
  @PrimaryColumn('text')
  stream!: string;

  @PrimaryColumn('text')
  reference!: string;

  @Column('text')
  source!: string;

  @Column('text')
  kind!: 'order' | 'live_appointment' | 'past_appointment';

  @Column('text', { name: 'recorded_at' })
  recordedAt!: string;
}

class CreateReferenceUses extends Migration {
  readonly name = 'CreateReferenceUses1797600000030';

  async up(runner: QueryRunner): Promise<void> {
    const key = runner.dataSource.options.type === 'postgres' ? 'text COLLATE "C"' : 'text';
    await runner.query(`
      CREATE TABLE reference_uses (
        stream ${key} NOT NULL,
        reference ${key} NOT NULL,
        source ${key} NOT NULL,
        kind ${key} NOT NULL,
        recorded_at ${key} NOT NULL,
        PRIMARY KEY (stream, reference)
      )`);
    await runner.query(
      'CREATE INDEX reference_uses_by_reference ON reference_uses (source, kind, reference, recorded_at)',
    );
  }
}

export const validationSchema: Schema = { entities: [UseRow], migrations: [CreateReferenceUses] };
