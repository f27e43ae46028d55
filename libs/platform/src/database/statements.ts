import type { Database as Sqlite, Statement } from 'better-sqlite3';
import { LRUCache } from 'lru-cache';
import { QueryFailedError } from 'typeorm';
import type { Script } from './writer';

const KEPT_STATEMENTS = 200;

/** Runs SQL on TypeORM's connection to SQLite. Its own runner costs more than most statements do. */
export class Statements {
  private readonly prepared = new LRUCache<string, Statement>({ max: KEPT_STATEMENTS });

  constructor(private readonly sqlite: Sqlite) {}

  /** With `asLists`, a row is a list of its values, which the driver makes faster than an object. */
  query(sql: string, parameters: unknown[], asLists = false): unknown[] {
    try {
      const statement = this.prepared.get(sql) ?? this.prepare(sql);
      const values = parameters.map((value) => (typeof value === 'boolean' ? +value : value));
      if (statement.reader) return statement.raw(asLists).all(...values);
      statement.run(...values);
      return [];
    } catch (error) {
      throw new QueryFailedError(sql, [], error as Error);
    }
  }

  /** Stands in for this. Reads run at once, and writes are added to `script` and taken to find a row. */
  recording(script: Script): Pick<Statements, 'query'> {
    return {
      query: (sql, parameters, asLists) => {
        if (sql.startsWith('SELECT')) return this.query(sql, parameters, asLists);
        const last = script.at(-1);
        if (last && last[0] !== sql && sql.includes('RETURNING'))
          throw new Error('A fence must come first');
        if (last?.[0] === sql) last.push(parameters);
        else script.push([sql, parameters]);
        return [{}];
      },
    };
  }

  private prepare(sql: string): Statement {
    const statement = this.sqlite.prepare(sql);
    this.prepared.set(sql, statement);
    return statement;
  }
}
