import { Column, Entity, type MigrationInterface, PrimaryColumn, type QueryRunner } from 'typeorm';
import type { Schema } from '#platform/runtime';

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

const presenceTable = (key: string): string => `
  CREATE TABLE flow_presence (
    lane text NOT NULL,
    instance text NOT NULL,
    alive_until ${key} NOT NULL,
    PRIMARY KEY (lane, instance)
  )`;

class CreateFlows implements MigrationInterface {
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
    await runner.query(presenceTable(key));
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const table of ['flow_presence', 'flow_subjects', 'flow_switches', 'flow_timers'])
      await runner.query(`DROP TABLE ${table}`);
  }
}

class TimeFlowsByElapsedTime implements MigrationInterface {
  readonly name = 'TimeFlowsByElapsedTime1797800000000';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE flow_timers ADD COLUMN set_at text');
    await runner.query('ALTER TABLE flow_timers ADD COLUMN rehearsed integer NOT NULL DEFAULT 0');
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const column of ['set_at', 'rehearsed'])
      await runner.query(`ALTER TABLE flow_timers DROP COLUMN ${column}`);
  }
}

class DropFlowPresence implements MigrationInterface {
  readonly name = 'DropFlowPresence1797800000011';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE flow_presence');
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(presenceTable('text'));
  }
}

export const flowsSchema: Schema = {
  entities: [TimerRow, SwitchRow, SubjectRow],
  migrations: [CreateFlows, TimeFlowsByElapsedTime, DropFlowPresence],
};
