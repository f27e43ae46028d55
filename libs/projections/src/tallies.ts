import type { Session } from '#platform/runtime';
import type { DocumentRow, TallyRow } from './projections.schema';

export type Span = TallyRow['span'];

const PERIOD_LENGTH: Record<Span, number> = { ever: 0, hour: 13, minute: 16 };
const COLUMNS = ['generation', 'span', 'period', 'source', 'status', 'count', 'latest'] as const;

export function periodOf(time: string, span: Span): string {
  return time.slice(0, PERIOD_LENGTH[span]);
}

/** Sums a batch's changes to the counts, so that it writes a few rows and not one per document. */
export class TallyChanges {
  private readonly changes = new Map<string, TallyRow>();
  private readonly spans: Span[];

  constructor(overTime = false) {
    this.spans = overTime ? ['ever', 'hour', 'minute'] : ['ever'];
  }

  note(before: DocumentRow | undefined, after: DocumentRow | undefined): void {
    if (before) this.add(before, -1);
    if (after) this.add(after, 1);
  }

  async write(session: Session): Promise<void> {
    const rows = [...this.changes.values()].filter(({ count }) => count !== 0);
    const later = session.dialect === 'postgres' ? 'GREATEST' : 'MAX';
    await session.insert(
      (tuples) =>
        `INSERT INTO tallies (${COLUMNS.join(', ')}) VALUES ${tuples}
         ON CONFLICT (generation, span, period, source, status) DO UPDATE
         SET count = tallies.count + excluded.count, latest = ${later}(tallies.latest, excluded.latest)`,
      rows.map((row) => COLUMNS.map((column) => row[column])),
    );
  }

  private add({ generation, source, status, createdAt }: DocumentRow, count: number): void {
    for (const span of this.spans) {
      const period = periodOf(createdAt, span);
      const key = `${period} ${source} ${status}`;
      const known = this.changes.get(key);
      if (known) {
        known.count += count;
        if (createdAt > known.latest) known.latest = createdAt;
      } else {
        this.changes.set(key, {
          generation,
          span,
          period,
          source,
          status,
          count,
          latest: createdAt,
        });
      }
    }
  }
}
