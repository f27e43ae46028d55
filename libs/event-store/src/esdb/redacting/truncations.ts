import { randomUUID } from 'node:crypto';
import { allOf } from '#platform';
import { NO_STREAM, type StoredEvent } from '../../event-store';
import { bytesOf, MissingPart, PART, partsStream, textOf } from '../records';
import type { Streams } from '../streams';
import type { CopyRef, KeptCopies } from './kept-copies';

/** A stream's metadata. It may have an operator's keys too, such as `$acl`. */
interface Metadata {
  /** The server hides the revisions before this one, and a scavenge frees them. */
  $tb?: number;
  tributaryKept?: CopyRef[];
  /** The digests of the truncated events' parts, which a repeat can no longer read from the events. */
  tributaryParts?: string[];
}

/** Truncates streams, and the parts of their large events. */
export class Truncations {
  constructor(
    private readonly streams: Streams,
    private readonly copies: KeptCopies,
  ) {}

  /** The stream goes first, in one append, so it never shows an event whose parts are gone. */
  async truncate(stream: string, kept: CopyRef[], digests: string[]): Promise<void> {
    const { tributaryParts = [] } = await this.change(stream, (metadata) => {
      const { $tb = 0, tributaryKept = [], tributaryParts = [] } = metadata;
      const added = kept.filter(([revision]) => revision >= $tb);
      const last = added.at(-1);
      const parts = [...new Set([...tributaryParts, ...digests])];
      return (
        last && {
          $tb: last[0] + 1,
          tributaryKept: [...tributaryKept, ...added],
          ...(parts.length > 0 && { tributaryParts: parts }),
        }
      );
    });
    for (const digest of tributaryParts)
      await this.truncateParts(partsStream(this.streams.namespace, digest));
  }

  /** The copies of a stream's truncated events, from revision `from` and before `end`. */
  async keptOf(
    stream: string,
    from: number,
    end: number,
    isUrgent: boolean,
  ): Promise<StoredEvent[]> {
    const { tributaryKept = [] } = (await this.read(stream, isUrgent)).metadata;
    const wanted = tributaryKept.filter(([revision]) => from <= revision && revision < end);
    return allOf(wanted.map((ref) => this.copies.read(ref, isUrgent)));
  }

  /** A scavenge keeps a stream's last event, so that must not be a part. */
  private async truncateParts(stream: string): Promise<void> {
    for (;;) {
      const [last] = await this.streams.connection.read({ stream, from: 'end', count: 1 });
      if (!last) return;
      const { revision, type } = last;
      if (type !== PART) {
        await this.change(stream, ({ $tb = 0 }) =>
          $tb < revision ? { $tb: revision } : undefined,
        );
        return;
      }
      const proposals = [
        { id: randomUUID(), type: 'TributaryPartsRemoved', data: new Uint8Array() },
      ];
      await this.streams.write({ stream, expected: revision, proposals });
    }
  }

  /** Gives the metadata as it then stands. The newest event replaces all, so it repeats the rest. */
  private async change(
    stream: string,
    changesTo: (metadata: Metadata) => Metadata | undefined,
  ): Promise<Metadata> {
    for (;;) {
      const { metadata, revision } = await this.read(stream);
      const changes = changesTo(metadata);
      if (!changes) return metadata;
      const changed = { ...metadata, ...changes };
      const data = bytesOf(JSON.stringify(changed));
      const proposals = [{ id: randomUUID(), type: '$metadata', data, metadata: new Uint8Array() }];
      if (await this.streams.write({ stream: `$$${stream}`, expected: revision, proposals }))
        return changed;
    }
  }

  private async read(
    stream: string,
    isUrgent = false,
  ): Promise<{ metadata: Metadata; revision: number }> {
    const query = { stream: `$$${stream}`, from: 'end', count: 1 } as const;
    const [last] = await this.streams.connection.read(query, { isUrgent });
    if (!last) return { metadata: {}, revision: NO_STREAM };
    return { metadata: JSON.parse(textOf(last.bytes)) as Metadata, revision: last.revision };
  }
}

/** A large event may be truncated between the read of its pointer and that of its parts. */
export function despiteTruncation<Result>(read: () => Promise<Result>): Promise<Result> {
  return read().catch((error: unknown) => {
    if (error instanceof MissingPart) return read();
    throw error;
  });
}
