import type { Session } from '#platform/runtime';
import { DOCUMENT_COLUMNS } from './generation';
import { DocumentRow } from './projections.schema';
import { TallyChanges } from './tallies';
import { TermChanges } from './terms';

/**
 * Deletes each stream's documents that lack the given revision, in every generation. Nothing else
 * would replace one of a plug-in that has been removed, or one whose event is parked.
 */
export async function dropOlderThan(
  session: Session,
  revisions: Map<string, number>,
): Promise<void> {
  const [isWanted, streams] = session.oneOf('stream', [...revisions.keys()]);
  const rows = await session.query<DocumentRow>(
    `SELECT ${DOCUMENT_COLUMNS} FROM documents
     WHERE generation IN (SELECT DISTINCT generation FROM tallies) AND ${isWanted}`,
    [streams],
  );
  const [terms, tallies] = [new TermChanges(), new TallyChanges()];
  for (const row of rows) {
    const { generation, stream, revision } = row;
    if (revision >= (revisions.get(stream) ?? 0)) continue;
    terms.note(row, undefined);
    tallies.note(row, undefined);
    await session.manager.delete(DocumentRow, { generation, stream });
  }
  await terms.write(session);
  await tallies.write(session);
}
