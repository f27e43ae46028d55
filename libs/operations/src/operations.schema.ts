import { Column, Entity, PrimaryColumn, type QueryRunner } from 'typeorm';
import { Migration, type Schema } from '#platform/runtime';

/** Sources are configured and reasons are our own fixed words, so no sender can add rows. */
@Entity('refusals')
export class RefusalRow {
  /** Empty for every name that isn't configured. */
  @PrimaryColumn('text')
  source!: string;

  @PrimaryColumn('text')
  reason!: string;

  @Column('integer')
  status!: number;

  @Column('bigint')
  count!: number;

  @Column('text', { name: 'last_at' })
  lastAt!: string;
}

class CreateRefusals extends Migration {
  readonly name = 'CreateRefusals1797600000010';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE refusals (
        source text NOT NULL,
        reason text NOT NULL,
        status integer NOT NULL,
        count bigint NOT NULL,
        last_at text NOT NULL,
        PRIMARY KEY (source, reason)
      )`);
  }
}

export const operationsSchema: Schema = { entities: [RefusalRow], migrations: [CreateRefusals] };
