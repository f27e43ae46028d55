import type { Session } from '#platform/runtime';
import type { Redaction, Redactor } from '../redaction';
import { readRevisions } from './reads';

export async function overwrite(
  session: Session,
  { stream, first, last }: Redaction,
  redactor: Redactor,
): Promise<void> {
  for (const event of await readRevisions(session, stream, first, last)) {
    const data = JSON.stringify(redactor(event));
    await session.query('UPDATE events SET data = ?, size = ? WHERE stream = ? AND revision = ?', [
      data,
      Buffer.byteLength(data),
      stream,
      event.revision,
    ]);
  }
}
