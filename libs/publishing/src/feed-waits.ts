import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import { Doorbell } from '#event-sourcing/runtime';
import { EventStore } from '#event-store';
import { pause } from '#platform';

/** In case a wake-up call is lost. */
const POLL_MS = 5000;
/** So that a request for rare events does not read after every append of a busy hub. */
const REST_MS = 50;

/** Holds the feed's requests until the log has something for them. */
@Injectable()
export class FeedWaits implements BeforeApplicationShutdown {
  private readonly bells = new Set<Doorbell>();
  private isFollowing = false;
  private isClosing = false;

  constructor(private readonly store: EventStore) {}

  /** Looks at least once, and again as the log grows, until it finds something or must end. */
  async until(finds: () => Promise<boolean>, ms: number, gone: AbortSignal): Promise<void> {
    const end = performance.now() + ms;
    const isOver = (): boolean => gone.aborted || this.isClosing || performance.now() >= end;
    const bell = new Doorbell();
    if (ms > 0) this.follow();
    this.bells.add(bell);
    gone.addEventListener('abort', () => bell.ring());
    try {
      while (!(await finds()) && !isOver()) {
        const rested = pause(REST_MS, gone);
        await bell.wait(Math.min(POLL_MS, end - performance.now()));
        await rested;
        if (gone.aborted) return;
        bell.reset();
      }
    } finally {
      this.bells.delete(bell);
    }
  }

  /** Runs before the server waits for the requests in hand. */
  beforeApplicationShutdown(): void {
    this.isClosing = true;
    this.ringAll();
  }

  /** Only on demand: following costs an intake instance a connection. */
  private follow(): void {
    if (!this.isFollowing) this.store.follow(() => this.ringAll());
    this.isFollowing = true;
  }

  private ringAll(): void {
    for (const bell of this.bells) bell.ring();
  }
}
