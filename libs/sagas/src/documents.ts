import { createHmac } from 'node:crypto';
import {
  Command,
  CommandHandler,
  type ICommandHandler,
  type IQueryHandler,
  Query,
  QueryHandler,
} from '@nestjs/cqrs';
import { type Cause, EventStore, newEvent, NO_STREAM } from '#event-store';
import type { Source } from '#inbox';

const PART_BYTES = 512 * 1024;

type Access = 'public' | 'private';

interface DocumentPartKept {
  access: Access;
  base64: string;
}

/** Gives the document's id. The same bytes are kept once. */
export class KeepDocument extends Command<string> {
  constructor(
    readonly source: Source,
    readonly bytes: Buffer,
    readonly access: Access,
    readonly cause: Cause,
  ) {
    super();
  }
}

@CommandHandler(KeepDocument)
class KeepDocumentHandler implements ICommandHandler<KeepDocument> {
  constructor(private readonly store: EventStore) {}

  async execute({ source, bytes, access, cause }: KeepDocument): Promise<string> {
    // Keyed, so that knowing what a document says is not enough to find its URL.
    const mac = createHmac('sha256', source.settings.secret.join()).update(`document ${access} `);
    const id = mac.update(bytes).digest('hex').slice(0, 40);
    const parts = [];
    for (let start = 0; start < bytes.length; start += PART_BYTES) {
      const base64 = bytes.toString('base64', start, start + PART_BYTES);
      parts.push(newEvent<DocumentPartKept>('DocumentPartKept', { access, base64 }, cause));
    }
    await this.store.tryAppend(`document-${id}`, NO_STREAM, parts);
    return id;
  }
}

export class GetDocument extends Query<{ access: Access; bytes: Buffer } | undefined> {
  constructor(readonly id: string) {
    super();
  }
}

@QueryHandler(GetDocument)
class GetDocumentHandler implements IQueryHandler<GetDocument> {
  constructor(private readonly store: EventStore) {}

  async execute({ id }: GetDocument): Promise<{ access: Access; bytes: Buffer } | undefined> {
    const events = /^[0-9a-f]{40}$/.test(id) ? await this.store.readStream(`document-${id}`) : [];
    const parts = events.map(({ data }) => data as DocumentPartKept);
    const bytes = Buffer.concat(parts.map(({ base64 }) => Buffer.from(base64, 'base64')));
    return parts[0] && { access: parts[0].access, bytes };
  }
}

export const documentHandlers = [KeepDocumentHandler, GetDocumentHandler];
