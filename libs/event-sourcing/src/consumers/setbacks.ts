/** Longer than a runner's longest backoff, so that one whose outage is over has tried again. */
const PATIENCE_MS = 5500;
/** After this the shares even out again, and a worker that still fails hands over anew. */
const REMEMBERED_MS = 600_000;

export type Health = 'untried' | 'well' | 'failing';

/** When this worker last gave up on each consumer, by `Date.now`. */
export type GivenUp = Record<string, number>;

/** Notes which consumers keep failing on this worker, so that another gets to try. */
export class Setbacks {
  private failingSince = new Map<string, number>();
  private readonly givenUp = new Map<string, number>();

  /** Call it before each renewal, with the runners that are here now. */
  review(runners: ReadonlyMap<string, { health: Health }>): GivenUp {
    const failingSince = new Map<string, number>();
    const now = performance.now();
    for (const [name, { health }] of runners) {
      if (health === 'well') this.givenUp.delete(name);
      if (health !== 'failing') continue;
      const since = this.failingSince.get(name) ?? now;
      if (now - since < PATIENCE_MS) failingSince.set(name, since);
      else this.givenUp.set(name, Date.now());
    }
    this.failingSince = failingSince;
    for (const [name, at] of this.givenUp)
      if (Date.now() - at > REMEMBERED_MS) this.givenUp.delete(name);
    return Object.fromEntries(this.givenUp);
  }

  /** While the database is unavailable everything fails, which says nothing of this worker. */
  excuse(): void {
    this.failingSince.clear();
  }
}
