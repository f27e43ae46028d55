import { TransientError } from '#platform';

const TOTAL_BYTES = 64 * 1024 * 1024;
/** What a request holds apart from its body. It caps those in hand at about 4,000. */
const REQUEST_BYTES = 16 * 1024;

export interface Share {
  /** False when the hub holds too much already. */
  take(bytes: number): boolean;
  release(): void;
}

export function overloaded(): TransientError {
  return new TransientError('The hub is overloaded');
}

/** Bounds the memory of the requests in hand, however slow the senders or the log are. */
export class Allowance {
  private used = 0;

  open(): Share {
    let taken = 0;
    const share: Share = {
      take: (bytes) => {
        if (this.used + bytes > TOTAL_BYTES) return false;
        this.used += bytes;
        taken += bytes;
        return true;
      },
      release: () => {
        this.used -= taken;
        taken = 0;
      },
    };
    if (!share.take(REQUEST_BYTES)) throw overloaded();
    return share;
  }
}
