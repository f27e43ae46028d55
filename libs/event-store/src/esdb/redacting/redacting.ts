import { Semaphore } from 'async-mutex';
import { allOf, pause, TransientError } from '#platform';
import { isStreamName, type StoredEvent } from '../../event-store';
import type { Redaction } from '../../redaction';
import type { Streams } from '../streams';
import type { CopyRef, KeptCopies } from './kept-copies';
import { STALE_MS } from './ledger';
import type { Mask, Masks } from './masks';
import { despiteTruncation, type Truncations } from './truncations';

/** Bounds the bodies in memory, and leaves room on the connection for consumers. */
const STREAMS_AT_ONCE = 16;
/** For timers that fire early, and clocks that run at different speeds. */
const MARGIN_MS = 50;

interface Cut {
  stream: string;
  copies: StoredEvent[];
  digests: string[];
}

/** EventStoreDB can't change an event. So bodies are truncated, and all else is masked when read. */
export class Redacting {
  private readonly turns = new Semaphore(STREAMS_AT_ONCE);

  constructor(
    private readonly streams: Streams,
    private readonly masks: Masks,
    private readonly copies: KeptCopies,
    private readonly truncations: Truncations,
  ) {}

  /** Each step finds what an earlier attempt has done, and every read works between any two. */
  async redact(redactions: Redaction[], closing: AbortSignal): Promise<void> {
    const planned = await this.forEach(redactions, (each) =>
      despiteTruncation(() => this.plan(each)),
    );
    const plans = planned.filter((plan) => plan !== undefined);
    if (plans.length === 0) return;
    const cuts = plans.filter((plan) => 'copies' in plan);
    const refs = await this.copies.keep(cuts.flatMap(({ copies }) => copies));
    await this.masks.add(
      plans.filter((plan) => 'last' in plan),
      [...new Set([...refs.values()].map(([, section]) => section))],
    );

    // Every reader must know of the copies before a scavenge can take an event from under it.
    await pause(STALE_MS + MARGIN_MS, closing);
    if (closing.aborted) throw new TransientError('The event log is closed');

    await this.forEach(cuts, ({ stream, copies, digests }) => {
      const kept = copies.map(({ position }) => refs.get(position) as CopyRef);
      return this.truncations.truncate(stream, kept, digests);
    });
  }

  private async plan({
    stream: name,
    first,
    last,
    mayTruncate,
  }: Redaction): Promise<Mask | Cut | undefined> {
    if (!isStreamName(name) || last < first) return undefined;
    const stream = this.streams.prefix + name;
    const count = Math.min(last - first + 2, Number.MAX_SAFE_INTEGER);
    const read = await this.streams.connection.read({ stream, from: first, count });
    const records = read.filter(({ revision }) => revision <= last);
    // Also for a mask: one that the redactor refuses would stop every reader for good.
    const copies = (await this.streams.load(records)).map((event) => ({
      ...event,
      data: this.masks.redactor(event),
    }));

    const next = read[records.length];
    if (mayTruncate && first === 0 && next) {
      // Parts that the next event shares go when that one does.
      const digests = records.flatMap(({ digest }) =>
        digest && digest !== next.digest ? [digest] : [],
      );
      return { stream, copies, digests };
    }
    // It must not reach events that are yet to come.
    const newest = records.at(-1);
    return newest && { stream: name, first, last: newest.revision };
  }

  private forEach<Item, Result>(
    items: Item[],
    work: (item: Item) => Promise<Result>,
  ): Promise<Result[]> {
    return allOf(items.map((item) => this.turns.runExclusive(() => work(item))));
  }
}
