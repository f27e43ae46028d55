import { Column, Entity, PrimaryColumn, type QueryRunner } from 'typeorm';
import { Migration, type Schema } from '#platform/runtime';

@Entity('checkpoints')
export class CheckpointRow {
  @PrimaryColumn('text')
  consumer!: string;

  @Column('text', { nullable: true })
  position!: string | null;

  /** The newest event that passed its filter. A run with the same filter can stop exactly there. */
  @Column('text', { name: 'last_event', nullable: true })
  lastEvent!: string | null;

  /** How many have passed its filter. Positions are opaque, so runs measure themselves by this. */
  @Column('bigint')
  events!: number;

  /** Goes up when the consumer's data is changed from outside, which voids the batch in hand. */
  @Column('integer')
  epoch!: number;

  /** Of the consumer that wrote it. */
  @Column('integer', { nullable: true })
  version!: number | null;

  /** The run whose data the consumer has taken over. */
  @Column('text', { nullable: true })
  generation!: string | null;

  /** Where outside the hub the events so far have gone. */
  @Column('text', { nullable: true })
  destination!: string | null;

  /** The worker that holds the lease. */
  @Column('text', { nullable: true })
  holder!: string | null;

  /** What the consumer is waiting out, so that any instance can show it. */
  @Column('text', { nullable: true })
  fault!: string | null;
}

/** How far a consumer has got. */
export type Checkpoint = Pick<
  CheckpointRow,
  'position' | 'lastEvent' | 'events' | 'epoch' | 'version'
>;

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

export const RUN_STATES = ['running', 'done', 'cancelled'] as const;

@Entity('runs')
export class RunRow {
  @PrimaryColumn('text')
  id!: string;

  @Column('text')
  kind!: string;

  /** The projection or topic prefix that it works on. */
  @Column('text')
  subject!: string;

  /** Unique, and held while it is running: runs that would disturb each other ask for the same. */
  @Column('text', { nullable: true })
  slot!: string | null;

  /** The consumer whose count of events it is expected to reach. */
  @Column('text', { name: 'yardstick' })
  sizedBy!: string;

  @Column('simple-json')
  options!: object;

  @Column('simple-json')
  result!: object;

  @Column('text')
  state!: (typeof RUN_STATES)[number];

  /** It needs a worker until it has also tidied up. */
  @Column('boolean')
  active!: boolean;

  @Column('text', { name: 'started_by', nullable: true })
  by!: string | null;

  @Column('text', { name: 'started_at' })
  startedAt!: string;

  @Column('text', { name: 'ended_at', nullable: true })
  endedAt!: string | null;

  @Column('bigint')
  events!: number;

  /** Leaves out the time for which no worker had it. */
  @Column('bigint', { name: 'worked_ms' })
  workedMs!: number;

  @Column('integer')
  parked!: number;

  @Column('text', { name: 'parked_reason', nullable: true })
  parkedReason!: string | null;
}

class CreateConsumers extends Migration {
  readonly name = 'CreateConsumers1797600000002';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE checkpoints (
        consumer text PRIMARY KEY,
        position text,
        last_event text,
        events bigint NOT NULL DEFAULT 0,
        epoch integer NOT NULL DEFAULT 0,
        version integer,
        generation text,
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
    await runner.query(`
      CREATE TABLE runs (
        id text PRIMARY KEY,
        kind text NOT NULL,
        subject text NOT NULL,
        slot text UNIQUE,
        yardstick text NOT NULL,
        options text NOT NULL,
        result text NOT NULL,
        state text NOT NULL,
        active boolean NOT NULL,
        started_by text,
        started_at text NOT NULL,
        ended_at text,
        events bigint NOT NULL,
        worked_ms bigint NOT NULL,
        parked integer NOT NULL,
        parked_reason text
      )`);
    await runner.query('CREATE INDEX runs_active ON runs (active)');
  }
}

class AddFlowsToWorkers extends Migration {
  readonly name = 'AddFlowsToWorkers1797800000010';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`ALTER TABLE workers ADD COLUMN flows text NOT NULL DEFAULT '[]'`);
  }
}

/** Release 0.1.0 goes on working with these tables: its rows get the defaults. */
class PrepareForRollouts extends Migration {
  readonly name = 'PrepareForRollouts1797800000012';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query('CREATE TABLE log_formats (log_format integer PRIMARY KEY)');
    await runner.query('INSERT INTO log_formats VALUES (1), (2)');
    // Its name is all that an older release can show of why it is kept out.
    const fence =
      runner.dataSource.options.type === 'postgres'
        ? 'CONSTRAINT a_newer_release_has_taken_over REFERENCES log_formats'
        : '';
    for (const column of [
      `log_format integer NOT NULL DEFAULT 1 ${fence}`,
      `sources text NOT NULL DEFAULT '[]'`,
      `given_up text NOT NULL DEFAULT '{}'`,
    ])
      await runner.query(`ALTER TABLE workers ADD COLUMN ${column}`);
    await runner.query('ALTER TABLE checkpoints ADD COLUMN destination text');
  }
}

export const consumersSchema: Schema = {
  entities: [CheckpointRow, ParkedRow, RunRow],
  migrations: [CreateConsumers, AddFlowsToWorkers, PrepareForRollouts],
};
