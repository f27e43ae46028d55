import { createHmac, hash } from 'node:crypto';
import {
  Command,
  CommandHandler,
  type ICommandHandler,
  type IQueryHandler,
  Query,
  QueryHandler,
} from '@nestjs/cqrs';
import type { Ref } from '#event-sourcing';
import { addOnce, AggregateRepository, streamOf } from '#event-sourcing/runtime';
import { type Cause, EventStore, newEvent, NO_STREAM, type Redactor } from '#event-store';
import type { Source } from '#inbox';
import { Refused } from '#platform';

export const DOCUMENT_STREAMS = 'document-';

const PART_KEPT = 'DocumentPartKept';
const REMOVED = 'DocumentRemoved';
const FILED = 'DocumentFiled';
const PART_BYTES = 512 * 1024;

type Access = 'public' | 'private';

interface DocumentPartKept {
  access: Access;
  base64: string;
}

export interface Document {
  access: Access;
  /** `null` once it has been removed. */
  bytes: Buffer | null;
}

/** Gives the document's id. The same bytes are kept once for each subject. */
export class KeepDocument extends Command<string> {
  constructor(
    readonly source: Source,
    readonly subject: Ref,
    readonly bytes: Buffer,
    readonly access: Access,
    readonly cause: Cause,
  ) {
    super();
  }
}

@CommandHandler(KeepDocument)
class KeepDocumentHandler implements ICommandHandler<KeepDocument> {
  constructor(
    private readonly store: EventStore,
    private readonly repository: AggregateRepository,
  ) {}

  async execute({ source, subject, bytes, access, cause }: KeepDocument): Promise<string> {
    // Keyed, so that knowing what a document says is not enough to find its URL.
    const mac = createHmac('sha256', source.settings.secret.join()).update(`document ${access} `);
    const file = fileOf(subject);
    const id = mac.update(file).update(bytes).digest('hex').slice(0, 40);
    // Filed first, since no step may ever name it. An erasure after the check below then finds it,
    // and either removes its parts or takes their place.
    const set = { stream: file, type: FILED, most: Infinity };
    await addOnce(this.store, set, { id }, (each) => each.id, cause);
    if ((await this.repository.load(subject)).isErased)
      throw new Refused('erased', 'Nothing is kept about a person who has been erased');

    const parts = [];
    for (let start = 0; start < bytes.length; start += PART_BYTES) {
      const base64 = bytes.toString('base64', start, start + PART_BYTES);
      parts.push(newEvent<DocumentPartKept>(PART_KEPT, { access, base64 }, cause));
    }
    await this.store.tryAppend(DOCUMENT_STREAMS + id, NO_STREAM, parts);
    return id;
  }
}

export class GetDocument extends Query<Document | undefined> {
  constructor(readonly id: string) {
    super();
  }
}

@QueryHandler(GetDocument)
class GetDocumentHandler implements IQueryHandler<GetDocument> {
  constructor(private readonly store: EventStore) {}

  async execute({ id }: GetDocument): Promise<Document | undefined> {
    const events = /^[0-9a-f]{40}$/.test(id)
      ? await this.store.readStream(DOCUMENT_STREAMS + id)
      : [];
    const parts = events
      .filter(({ type }) => type === PART_KEPT)
      .map(({ data }) => data as DocumentPartKept);
    const bytes = Buffer.concat(parts.map(({ base64 }) => Buffer.from(base64, 'base64')));
    return (
      parts[0] && { access: parts[0].access, bytes: events.at(-1)?.type === REMOVED ? null : bytes }
    );
  }
}

export async function documentsAbout(store: EventStore, subject: Ref): Promise<string[]> {
  return (await store.readStream(fileOf(subject))).map(({ data }) => (data as { id: string }).id);
}

export async function removeDocument(store: EventStore, id: string, cause: Cause): Promise<void> {
  const stream = DOCUMENT_STREAMS + id;
  let last = await store.readLast(stream);
  while (last?.type !== REMOVED) {
    await store.tryAppend(stream, last?.revision ?? NO_STREAM, [newEvent(REMOVED, {}, cause)]);
    last = await store.readLast(stream);
  }
  if (last.revision > 0)
    await store.redact(
      [{ stream, first: 0, last: last.revision - 1, mayTruncate: true }],
      'erasure',
    );
}

export const documentRedactor: Redactor = ({ type, data }) =>
  type === PART_KEPT ? { access: (data as DocumentPartKept).access, base64: '' } : data;

/** The stream that lists the documents about one aggregate. */
function fileOf(subject: Ref): string {
  return `documents-${hash('sha256', streamOf(subject)).slice(0, 40)}`;
}

export const documentHandlers = [KeepDocumentHandler, GetDocumentHandler];
