interface Waiting<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

interface BatchWork<Item, Result> {
  /** One result per item, in order. A rejection fails the whole batch. */
  run(items: Item[]): Promise<Result[]>;
  /** Makes the test that decides, item by item, what joins one batch. The rest waits its turn. */
  admitter?(): (item: Item) => boolean;
  /** With this many waiting, a batch starts before the turn is over, and runs beside the rest of it. */
  enough?: number;
}

/** Runs together what was asked for in one turn of the event loop, or while the last batch ran. */
export class Batcher<Item, Result> {
  private queue: Waiting<Item, Result>[] = [];
  private running: Promise<void> | undefined;
  private endGathering: (() => void) | undefined;

  constructor(private readonly work: BatchWork<Item, Result>) {}

  add(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.queue.push({ item, resolve, reject });
      this.running ??= this.drain();
      if (this.hasEnough) this.endGathering?.();
    });
  }

  async idle(): Promise<void> {
    await this.running;
  }

  private async drain(): Promise<void> {
    while (this.queue.length > 0) {
      if (!this.hasEnough) await this.gather();
      const batch = this.take();
      try {
        const results = await this.work.run(batch.map(({ item }) => item));
        batch.forEach((waiting, index) => waiting.resolve(results[index] as Result));
      } catch (error) {
        for (const waiting of batch) waiting.reject(error);
      }
    }
    this.running = undefined;
  }

  private get hasEnough(): boolean {
    return this.queue.length >= (this.work.enough ?? Infinity);
  }

  private async gather(): Promise<void> {
    await new Promise<void>((resolve) => setImmediate((this.endGathering = resolve)));
    this.endGathering = undefined;
  }

  private take(): Waiting<Item, Result>[] {
    const admits = this.work.admitter?.();
    if (!admits) return this.queue.splice(0);
    const batch: Waiting<Item, Result>[] = [];
    const rest: Waiting<Item, Result>[] = [];
    for (const waiting of this.queue) (admits(waiting.item) ? batch : rest).push(waiting);
    this.queue = rest;
    return batch;
  }
}
