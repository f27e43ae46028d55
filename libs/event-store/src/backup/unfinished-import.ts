import { Entity, PrimaryColumn, type QueryRunner } from 'typeorm';
import { type Database, Migration, type Schema } from '#platform/runtime';

/** A hub on half a log would add history of its own, and the import could never be resumed. */
@Entity('unfinished_import')
export class UnfinishedImport {
  @PrimaryColumn('text')
  file!: string;
}

class CreateUnfinishedImport extends Migration {
  readonly name = 'CreateUnfinishedImport1797600000004';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query('CREATE TABLE unfinished_import (file text PRIMARY KEY)');
  }
}

export const backupSchema: Schema = {
  entities: [UnfinishedImport],
  migrations: [CreateUnfinishedImport],
};

export async function assertNoUnfinishedImport(database: Database): Promise<void> {
  const [unfinished] = await database.use(({ manager }) => manager.find(UnfinishedImport));
  if (unfinished)
    throw new Error(
      `The import of ${unfinished.file} has not finished. Run it again to resume it.`,
    );
}
