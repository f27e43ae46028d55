/** A net under the store's wake-up calls, which may be lost. */
const POLL_MS = 5000;

/** Lets one reader sleep until there is news, and remembers news that comes while it works. */
export class Doorbell {
  private hasRung = false;
  private endWait: (() => void) | undefined;

  /** The reader is waiting, and nothing has come. */
  get isQuiet(): boolean {
    return this.endWait !== undefined && !this.hasRung;
  }

  ring(): void {
    this.hasRung = true;
    this.endWait?.();
  }

  /** Call it before each read. */
  reset(): void {
    this.hasRung = false;
  }

  async wait(mostMs = POLL_MS): Promise<void> {
    if (this.hasRung) return;
    let poll: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.endWait = resolve;
      if (mostMs < Infinity) poll = setTimeout(resolve, mostMs);
    });
    clearTimeout(poll);
    this.endWait = undefined;
  }
}
