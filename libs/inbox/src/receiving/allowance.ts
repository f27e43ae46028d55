import { TransientError } from '#platform';

const TOTAL_BYTES = 64 * 1024 * 1024;
/** What a request holds apart from its body. It caps those in hand at about 4,000. */
const REQUEST_BYTES = 16 * 1024;
/** A source may hold this many times what it leaves free: 48 MiB alone, and never the last of it. */
const HELD_PER_FREE = 3;
/** An upload that has taken this long gives way when room is short. */
const SLOW_UPLOAD_MS = 1000;

export interface Share {
  /** False when its source holds too much already. */
  take(bytes: number): boolean;
  /** Until the returned function is called, the share may be taken back, which calls `cutOff`. */
  uploading(cutOff: () => void): () => void;
  release(): void;
}

interface Upload {
  source: string;
  startedAt: number;
  cutOff(): void;
}

export function overloaded(): TransientError {
  return new TransientError('The hub is overloaded');
}

/**
 * Bounds the memory of the requests in hand, however slow the senders or the log are, and shares it
 * among the sources. Until its body is whole a request has proved nothing, so slow uploads also give
 * way within a source: a stranger who stalls there does not keep its provider out.
 */
export class Allowance {
  private used = 0;
  private readonly held = new Map<string, number>();
  /** Oldest first. */
  private readonly uploads = new Map<Share, Upload>();

  open(source: string): Share {
    let taken = 0;
    const add = (bytes: number): void => {
      taken += bytes;
      this.used += bytes;
      this.held.set(source, this.heldBy(source) + bytes);
    };
    const share: Share = {
      take: (bytes) => {
        if (!this.makeRoom(share, source, bytes)) return false;
        add(bytes);
        return true;
      },
      uploading: (cutOff) => {
        this.uploads.set(share, { source, startedAt: performance.now(), cutOff });
        return () => void this.uploads.delete(share);
      },
      release: () => {
        this.uploads.delete(share);
        add(-taken);
      },
    };
    if (!share.take(REQUEST_BYTES)) throw overloaded();
    return share;
  }

  private makeRoom(taker: Share, source: string, bytes: number): boolean {
    const fits = (): boolean =>
      this.heldBy(source) + bytes <= HELD_PER_FREE * (TOTAL_BYTES - this.used - bytes);
    if (fits()) return true;
    const slowBefore = performance.now() - SLOW_UPLOAD_MS;
    for (const [share, upload] of this.uploads) {
      if (share === taker || upload.startedAt > slowBefore) break;
      if (this.heldBy(upload.source) < this.heldBy(source)) continue;
      share.release();
      upload.cutOff();
      if (fits()) return true;
    }
    return false;
  }

  private heldBy(source: string): number {
    return this.held.get(source) ?? 0;
  }
}
