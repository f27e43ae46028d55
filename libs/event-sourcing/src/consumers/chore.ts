import { log, messageOf, pause } from '#platform';

/** Work that a consumer repeats for as long as it holds its lease: from its `open` to its `close`. */
export class Chore {
  private running: { stopping: AbortController; ended: Promise<void> } | undefined;

  constructor(
    /** Gives true if there is more to do at once. */
    private readonly work: () => Promise<boolean>,
    private readonly everyMs: number,
    /** What is logged when it fails. */
    private readonly failure: string,
  ) {}

  start(): Promise<void> {
    const stopping = new AbortController();
    this.running ??= { stopping, ended: this.repeat(stopping.signal) };
    return Promise.resolve();
  }

  async stop(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    running?.stopping.abort();
    await running?.ended;
  }

  private async repeat(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const hasMore = await this.work().catch((error: unknown) =>
        log.warn({ fault: messageOf(error) }, this.failure),
      );
      // Even with more to do it yields, which SQLite never does by itself.
      await pause(hasMore ? 0 : this.everyMs, signal);
    }
  }
}
