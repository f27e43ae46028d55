import { Column, Entity, type MigrationInterface, PrimaryColumn, type QueryRunner } from 'typeorm';
import type { Schema } from '#database';

@Entity('checkpoints')
export class CheckpointRow {
  @PrimaryColumn('text')
  consumer!: string;

  @Column('text', { nullable: true })
  position!: string | null;

  /** The worker that holds the lease. */
  @Column('text', { nullable: true })
  holder!: string | null;

  /** What the consumer is waiting out, so that any instance can show it. */
  @Column('text', { nullable: true })
  fault!: string | null;
}

@Entity('parked_events')
export class ParkedRow {
  @PrimaryColumn('text')
  consumer!: string;

  @PrimaryColumn('text', { name: 'event_id' })
  eventId!: string;

  @Column('text')
  stream!: string;

  @Column('integer')
  revision!: number;

  @Column('text')
  type!: string;

  @Column('text')
  reason!: string;

  @Column('text', { name: 'parked_at' })
  parkedAt!: string;

  @Column('boolean')
  retrying!: boolean;
}

class CreateConsumers implements MigrationInterface {
  readonly name = 'CreateConsumers1797600000002';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE checkpoints (
        consumer text PRIMARY KEY,
        position text,
        holder text,
        leased_until bigint NOT NULL DEFAULT 0,
        fault text
      )`);
    await runner.query(`
      CREATE TABLE workers (
        id text PRIMARY KEY,
        consumers text NOT NULL,
        alive_until bigint NOT NULL
      )`);
    await runner.query(`
      CREATE TABLE parked_events (
        consumer text NOT NULL,
        event_id text NOT NULL,
        stream text NOT NULL,
        revision integer NOT NULL,
        type text NOT NULL,
        reason text NOT NULL,
        parked_at text NOT NULL,
        retrying boolean NOT NULL,
        PRIMARY KEY (consumer, event_id)
      )`);
    await runner.query('CREATE INDEX parked_events_retrying ON parked_events (retrying, consumer)');
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const table of ['parked_events', 'workers', 'checkpoints'])
      await runner.query(`DROP TABLE ${table}`);
  }
}

export const consumersSchema: Schema = {
  entities: [CheckpointRow, ParkedRow],
  migrations: [CreateConsumers],
};
