import type { QueryRunner } from 'typeorm';
import { Migration, type Schema } from '#platform/runtime';

class CreateDestinations extends Migration {
  readonly name = 'CreateDestinations1797900000030';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE destinations (
        name text PRIMARY KEY,
        added_at text NOT NULL,
        queued_to text,
        queued_until text NOT NULL,
        skips_before text,
        queued bigint NOT NULL DEFAULT 0,
        attempts bigint NOT NULL DEFAULT 0,
        delivered bigint NOT NULL DEFAULT 0,
        failures bigint NOT NULL DEFAULT 0,
        last_error text,
        last_success_at text,
        paused text,
        not_before bigint NOT NULL DEFAULT 0,
        replay text
      )`);
    // Only the first of a lane has a due_at, which is what keeps the order.
    await runner.query(`
      CREATE TABLE destination_queue (
        destination text NOT NULL,
        number bigint NOT NULL,
        lane text NOT NULL,
        event_id text NOT NULL,
        stream text NOT NULL,
        revision integer NOT NULL,
        type text NOT NULL,
        queued_at bigint NOT NULL,
        failures integer NOT NULL DEFAULT 0,
        due_at bigint,
        PRIMARY KEY (destination, number)
      )`);
    await runner.query(
      'CREATE INDEX destination_queue_lane ON destination_queue (destination, lane, number)',
    );
    await runner.query(`
      CREATE INDEX destination_queue_due ON destination_queue (destination, due_at, number)
      WHERE due_at IS NOT NULL`);
    await runner.query(`
      CREATE TABLE destination_attempts (
        destination text NOT NULL,
        number bigint NOT NULL,
        lane text NOT NULL,
        event_id text NOT NULL,
        stream text NOT NULL,
        type text NOT NULL,
        events integer NOT NULL,
        attempt integer NOT NULL,
        sent_at text NOT NULL,
        ms integer NOT NULL,
        status integer,
        error text,
        retry_at text,
        PRIMARY KEY (destination, number)
      )`);
    await runner.query(
      'CREATE INDEX destination_attempts_lane ON destination_attempts (lane, sent_at)',
    );
  }
}

/** It names no entities, so `reset` leaves these tables: the log can't say what has been sent. */
export const destinationsSchema: Schema = { entities: [], migrations: [CreateDestinations] };
