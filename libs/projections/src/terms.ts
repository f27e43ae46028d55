import { hash } from 'node:crypto';
import { keyText } from '#platform';
import type { Session } from '#platform/runtime';
import type { Projection } from './projection';
import { type DocumentRow, TermRow } from './projections.schema';

/** An index entry also holds the stream's name, and PostgreSQL limits their sum. */
const TERM_BYTES = 48;

/** The form in which a text is indexed and looked up. */
export function termOf(text: string): string {
  const term = keyText(text.trim().toLowerCase());
  if (Buffer.byteLength(term) <= TERM_BYTES) return term;
  return hash('sha256', term, 'base64');
}

/** The same for a facet, whose case counts. */
export function facetOf(text: string): string {
  const facet = keyText(text);
  return Buffer.byteLength(facet) <= TERM_BYTES ? facet : hash('sha256', facet, 'base64');
}

export function termsOf<Document>({ search }: Projection<Document>, document: Document): string {
  if (!search) return '';
  const texts = [search.idOf(document), ...(search.termsOf?.(document) ?? [])];
  return [...new Set(texts.flatMap((text) => (text ? termOf(text) : [])))].join('\n');
}

/** Gathers a batch's changes to the search index. */
export class TermChanges {
  private readonly added: TermRow[] = [];
  private readonly removed: TermRow[] = [];

  note(before: DocumentRow | undefined, after: DocumentRow | undefined): void {
    if ((before?.terms ?? '') === (after?.terms ?? '')) return;
    for (const row of onlyIn(after, before)) this.added.push(row);
    for (const row of onlyIn(before, after)) this.removed.push(row);
  }

  async write(session: Session): Promise<void> {
    await session.upsert(TermRow, this.added);
    for (const { generation, term, stream } of this.removed) {
      await session.query(
        'DELETE FROM search_terms WHERE generation = ? AND term = ? AND stream = ?',
        [generation, term, stream],
      );
    }
  }
}

function onlyIn(row: DocumentRow | undefined, other: DocumentRow | undefined): TermRow[] {
  if (!row) return [];
  const { generation, stream, terms } = row;
  const others = new Set(other?.terms.split('\n'));
  return terms
    .split('\n')
    .filter((term) => term !== '' && !others.has(term))
    .map((term) => ({ generation, term, stream }));
}
