import { Column, Entity, PrimaryColumn, type QueryRunner } from 'typeorm';
import { Migration, type Schema } from '#platform/runtime';

/** A hint that a flow has something due. The log has the last word. */
@Entity('flow_timers')
export class TimerRow {
  @PrimaryColumn('text')
  stream!: string;

  @Column('text')
  queue!: string;

  @Column('text', { name: 'due_at' })
  dueAt!: string;

  @Column('integer')
  revision!: number;

  /** `null` in a row from before this column. */
  @Column('text', { name: 'set_at', nullable: true })
  setAt!: string | null;

  /** 1 if the flow rests after a dry run, and needs attention when that is switched off. */
  @Column('integer')
  rehearsed!: number;
}

/** A saga's switch as it stood at its consumer's checkpoint. */
@Entity('flow_switches')
export class SwitchRow {
  @PrimaryColumn('text', { name: 'lane' })
  saga!: string;

  @Column('text')
  json!: string;
}

@Entity('flow_subjects')
export class SubjectRow {
  /** The aggregate's stream. */
  @PrimaryColumn('text')
  subject!: string;

  @PrimaryColumn('text')
  stream!: string;
}

class CreateFlows extends Migration {
  readonly name = 'CreateFlows1797600000020';

  async up(runner: QueryRunner): Promise<void> {
    const key = runner.dataSource.options.type === 'postgres' ? 'text COLLATE "C"' : 'text';
    await runner.query(`
      CREATE TABLE flow_timers (
        stream ${key} PRIMARY KEY,
        queue ${key} NOT NULL,
        due_at ${key} NOT NULL,
        revision integer NOT NULL
      )`);
    await runner.query('CREATE INDEX flow_timers_due ON flow_timers (queue, due_at)');
    await runner.query('CREATE TABLE flow_switches (lane text PRIMARY KEY, json text NOT NULL)');
    await runner.query(`
      CREATE TABLE flow_subjects (
        subject ${key} NOT NULL,
        stream ${key} NOT NULL,
        PRIMARY KEY (subject, stream)
      )`);
    // Only release 0.1.0 uses it, which may be running while this one starts. The next can drop it.
    await runner.query(`
      CREATE TABLE flow_presence (
        lane text NOT NULL,
        instance text NOT NULL,
        alive_until ${key} NOT NULL,
        PRIMARY KEY (lane, instance)
      )`);
  }
}

class TimeFlowsByElapsedTime extends Migration {
  readonly name = 'TimeFlowsByElapsedTime1797800000000';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE flow_timers ADD COLUMN set_at text');
    await runner.query('ALTER TABLE flow_timers ADD COLUMN rehearsed integer NOT NULL DEFAULT 0');
  }
}

export const flowsSchema: Schema = {
  entities: [TimerRow, SwitchRow, SubjectRow],
  migrations: [CreateFlows, TimeFlowsByElapsedTime],
};
