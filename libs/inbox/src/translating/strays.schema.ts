import { Column, Entity, PrimaryColumn, type QueryRunner } from 'typeorm';
import { Migration, type Schema } from '#platform/runtime';

/** A delivery that was parked by a worker whose configuration lacked its source. */
@Entity('stray_deliveries')
export class StrayRow {
  @PrimaryColumn('text')
  stream!: string;

  /** As `provider:name`. */
  @Column('text')
  source!: string;

  /** Of the event that parked it. */
  @Column('integer')
  revision!: number;
}

class CreateStrayDeliveries extends Migration {
  readonly name = 'CreateStrayDeliveries1797800000013';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE stray_deliveries (
        stream text PRIMARY KEY,
        source text NOT NULL,
        revision integer NOT NULL
      )`);
    await runner.query('CREATE INDEX stray_deliveries_by_source ON stray_deliveries (source)');
  }
}

export const straysSchema: Schema = { entities: [StrayRow], migrations: [CreateStrayDeliveries] };
