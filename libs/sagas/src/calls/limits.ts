import { Semaphore } from 'async-mutex';
import { type Limit, TryLater } from '../model/http';

/** Keeps one source's requests within its limits, as far as this instance's requests go. */
export class Limits {
  private readonly all: Semaphore;
  private readonly named = new Map<string, Semaphore>();
  private readonly sentAt = new Map<string, number[]>();
  private readonly quietUntil = new Map<string, number>();

  constructor(concurrency: number) {
    this.all = new Semaphore(concurrency);
  }

  /** Waits for a free place. A wait for time is left to the flow's timer, through `TryLater`. */
  within<Result>(limit: Limit | undefined, work: () => Promise<Result>): Promise<Result> {
    const counted = (): Promise<Result> =>
      this.all.runExclusive(() => {
        this.count(limit);
        return work();
      });
    if (!limit?.concurrent) return counted();
    const places = this.named.get(limit.name) ?? new Semaphore(limit.concurrent);
    this.named.set(limit.name, places);
    return places.runExclusive(counted);
  }

  /** A `Retry-After` holds for every flow, not only the one that was told. */
  keepQuiet(limit: Limit | undefined, ms: number): void {
    this.quietUntil.set(limit?.name ?? '', performance.now() + ms);
  }

  private count({ name, rate }: Limit = { name: '' }): void {
    const now = performance.now();
    const quietMs = (this.quietUntil.get(name) ?? 0) - now;
    if (quietMs > 0) throw new HeldBack('The provider has asked for a pause', quietMs);
    if (!rate) return;
    const recent = (this.sentAt.get(name) ?? []).filter((at) => at > now - rate.perMs);
    const [oldest = now] = recent;
    if (recent.length >= rate.requests)
      throw new HeldBack(`The limit on ${name} is used up`, oldest + rate.perMs - now);
    this.sentAt.set(name, [...recent, now]);
  }
}

/** No request was made, so this is no failure. */
export class HeldBack extends TryLater {}
