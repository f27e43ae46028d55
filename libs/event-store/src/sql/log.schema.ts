import type { QueryRunner } from 'typeorm';
import { Migration, type Schema } from '#platform/runtime';

export const APPENDED_CHANNEL = 'tributary_appended';

/**
 * Writers hold one lock from taking their positions until they commit, so positions become visible
 * in order and a reader can never pass one that commits late. It is a function so that the lock is
 * never held across a round trip, where a paused instance would stall all the others.
 *
 * Positions count on from the head. The column's sequence is not used: logical replication leaves
 * it behind, and an event numbered from it would land in a gap that every reader has passed.
 */
const APPEND_FUNCTION = `
  CREATE OR REPLACE FUNCTION append_events(
    streams text[], expecteds int[], revisions int[], ids text[], types text[],
    metadatas text[], datas text[]
  ) RETURNS SETOF text LANGUAGE plpgsql AS $$
  BEGIN
    PERFORM pg_advisory_xact_lock(7421002);
    PERFORM pg_notify('${APPENDED_CHANNEL}', '');
    RETURN QUERY
      INSERT INTO events (position, stream, revision, id, type, size, metadata, data)
      OVERRIDING SYSTEM VALUE
      SELECT (SELECT COALESCE(MAX(position), 0) FROM events) + row_number() OVER (ORDER BY e.place),
        e.stream, e.revision, e.id, e.type, octet_length(e.data), e.metadata, e.data
      FROM unnest(streams, expecteds, revisions, ids, types, metadatas, datas)
        WITH ORDINALITY AS e (stream, expected, revision, id, type, metadata, data, place)
      WHERE e.expected = COALESCE((SELECT MAX(revision) FROM events WHERE stream = e.stream), -1)
      ORDER BY e.place
      RETURNING stream;
  END $$`;

class CreateLog extends Migration {
  readonly name = 'CreateLog1797600000001';

  async up(runner: QueryRunner): Promise<void> {
    const postgres = runner.dataSource.options.type === 'postgres';
    // `data` comes last: SQLite reads the columns before it without touching overflow pages.
    await runner.query(`
      CREATE TABLE events (
        position ${postgres ? 'bigint GENERATED ALWAYS AS IDENTITY' : 'integer'} PRIMARY KEY,
        stream text ${postgres ? 'COLLATE "C"' : ''} NOT NULL,
        revision integer NOT NULL,
        id text NOT NULL,
        type text NOT NULL,
        size integer NOT NULL,
        metadata text NOT NULL,
        data text NOT NULL,
        UNIQUE (stream, revision)
      )`);
    await runner.query('CREATE TABLE log_probe (checked_at text NOT NULL)');
    await runner.query(`INSERT INTO log_probe VALUES ('')`);
  }
}

class AppendAtTheHead extends Migration {
  readonly name = 'AppendAtTheHead1797800000020';

  async up(runner: QueryRunner): Promise<void> {
    if (runner.dataSource.options.type === 'postgres') await runner.query(APPEND_FUNCTION);
  }
}

/** PostgreSQL refuses to update a published table that has no primary key. */
class KeyLogProbe extends Migration {
  readonly name = 'KeyLogProbe1797800000021';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE log_probe');
    await runner.query('CREATE TABLE log_probe (checked_at text NOT NULL PRIMARY KEY)');
    await runner.query(`INSERT INTO log_probe VALUES ('')`);
  }
}

/** By default the bodies that retention removes would wait until they were a fifth of all events. */
class VacuumLogSooner extends Migration {
  readonly name = 'VacuumLogSooner1798000000060';

  async up(runner: QueryRunner): Promise<void> {
    if (runner.dataSource.options.type === 'postgres')
      await runner.query('ALTER TABLE events SET (autovacuum_vacuum_scale_factor = 0.02)');
  }
}

export const logSchema: Schema = {
  entities: [],
  migrations: [CreateLog, AppendAtTheHead, KeyLogProbe, VacuumLogSooner],
};
