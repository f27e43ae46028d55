import type { Ref } from '#event-sourcing';
import { keyText } from '#platform';
import type { Database, Session } from '#platform/runtime';
import { ErasedRow } from './erasure.schema';

/** The aggregates that erasures have named, up to the event in hand: the table, and one batch more. */
export class ErasedSoFar {
  private readonly added: ErasedRow[] = [];

  private constructor(
    private readonly database: Database,
    private readonly hasRows: boolean,
  ) {}

  static async load(database: Database): Promise<ErasedSoFar> {
    const rows = await database.use((session) =>
      session.query('SELECT 1 FROM erased_aggregates LIMIT 1'),
    );
    return new ErasedSoFar(database, rows.length > 0);
  }

  get isEmpty(): boolean {
    return !this.hasRows && this.added.length === 0;
  }

  add(refs: Ref[]): void {
    for (const { kind, source, externalId } of refs)
      this.added.push({ kind, source, externalId: keyText(externalId) });
  }

  async has({ kind, source, externalId }: Ref): Promise<boolean> {
    return (await this.among(source, [externalId])).some((ref) => ref.kind === kind);
  }

  /** Those of one source, and of any kind, that have one of these ids. */
  async among(source: string, externalIds: string[]): Promise<Ref[]> {
    const ids = externalIds.map(keyText);
    const added = this.added.filter((row) => row.source === source && ids.includes(row.externalId));
    if (!this.hasRows) return added;
    const rows = await this.database.use((session) => {
      const [isWanted, wanted] = session.oneOf('external_id', ids);
      return session.query<Ref>(
        `SELECT kind, source, external_id AS "externalId" FROM erased_aggregates
         WHERE source = ? AND ${isWanted}`,
        [source, wanted],
      );
    });
    return [...added, ...rows];
  }

  write(session: Session): Promise<void> {
    return session.upsert(ErasedRow, this.added);
  }
}
