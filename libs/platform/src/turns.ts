/** Runs the work for one key in the order that it was asked for. Other keys don't wait. */
export class Turns {
  private readonly queues = new Map<string, Promise<unknown>>();

  take<Result>(key: string, work: () => Promise<Result>): Promise<Result> {
    const result = this.queues.get(key)?.then(work) ?? work();
    const leave = (): void => {
      if (this.queues.get(key) === settled) this.queues.delete(key);
    };
    const settled = result.then(leave, leave);
    this.queues.set(key, settled);
    return result;
  }
}
