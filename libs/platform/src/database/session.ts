import type { EntityManager, EntityTarget, ObjectLiteral, QueryRunner } from 'typeorm';
import type { Statements } from './statements';

export type Dialect = 'sqlite' | 'postgres';

/** Under PostgreSQL's limit of 65,535 parameters for any of our tables. */
const POSTGRES_ROWS_PER_STATEMENT = 1000;

/** One connection, held for one piece of work. SQL takes `?` placeholders in both dialects. */
export class Session {
  constructor(
    readonly dialect: Dialect,
    readonly runner: QueryRunner,
    /** Only for SQLite. */
    private readonly statements?: Pick<Statements, 'query'>,
  ) {}

  get manager(): EntityManager {
    return this.runner.manager;
  }

  async query<Row>(sql: string, parameters: unknown[] = []): Promise<Row[]> {
    if (this.statements) return this.statements.query(sql, parameters) as Row[];
    let count = 0;
    const text = sql.replaceAll('?', () => `$${++count}`);
    const { records } = await this.runner.query(text, parameters, true);
    return records as Row[];
  }

  /** For many rows: each is a list of its values. The columns must have distinct names. */
  async lists<Row extends unknown[]>(sql: string, parameters: unknown[]): Promise<Row[]> {
    if (this.statements) return this.statements.query(sql, parameters, true) as Row[];
    return (await this.query<object>(sql, parameters)).map((row) => Object.values(row) as Row);
  }

  /** Writes many rows. `statement` is given what goes after `VALUES`. */
  async insert(statement: (tuples: string) => string, rows: unknown[][]): Promise<void> {
    const tuple = `(${rows[0]?.map(() => '?').join(', ')})`;
    if (this.statements) {
      // One prepared statement, reused: SQLite has no round trips to save.
      const single = statement(tuple);
      for (const row of rows) this.statements.query(single, row);
      return;
    }
    for (let start = 0; start < rows.length; start += POSTGRES_ROWS_PER_STATEMENT) {
      const chunk = rows.slice(start, start + POSTGRES_ROWS_PER_STATEMENT);
      await this.query(statement(chunk.map(() => tuple).join(', ')), chunk.flat());
    }
  }

  /**
   * Inserts rows or replaces them by primary key, many times faster than the query builder. SQLite
   * rewrites the indexes of every column that is set, so name those that you know are `unchanged`.
   */
  async upsert<Row extends ObjectLiteral>(
    entity: EntityTarget<Row>,
    rows: Row[],
    unchanged: (keyof Row)[] = [],
  ): Promise<void> {
    if (rows.length === 0) return;
    const { tableName, columns } = this.runner.dataSource.getMetadata(entity);
    const names = columns.map((column) => column.databaseName);
    const keys = columns.filter((column) => column.isPrimary).map((key) => key.databaseName);
    const updates = columns
      .filter((column) => !column.isPrimary && !unchanged.includes(column.propertyName))
      .map((column) => column.databaseName);
    const conflict = updates.length
      ? `DO UPDATE SET ${updates.map((name) => `${name} = excluded.${name}`).join(', ')}`
      : 'DO NOTHING';
    await this.insert(
      (tuples) =>
        `INSERT INTO ${tableName} (${names.join(', ')}) VALUES ${tuples}
         ON CONFLICT (${keys.join(', ')}) ${conflict}`,
      rows.map((row) => columns.map((column): unknown => row[column.propertyName])),
    );
  }

  /** A test of `column` against any number of texts that takes one parameter. */
  oneOf(column: string, texts: readonly string[]): [sql: string, parameter: unknown] {
    return this.dialect === 'postgres'
      ? [`${column} = ANY(?)`, texts]
      : [`${column} IN (SELECT value FROM json_each(?))`, JSON.stringify(texts)];
  }
}
