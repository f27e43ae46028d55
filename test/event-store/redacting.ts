import { randomUUID } from 'node:crypto';
import { type EventStore, NO_STREAM, type Redaction, type Redactor } from '#event-store';
import { event, MIB, readToEnd } from './events';

/** Takes out `body`, and leaves the rest. */
export const withoutBody: Redactor = ({ data }) => ({ ...(data as object), body: undefined });

/** Text of which every piece can be searched for. */
export const filled = (word: string, bytes: number) => word.repeat(Math.ceil(bytes / word.length));

/** Stores each body between events that stay, as a hub does, and gives the bodies' redactions. */
export async function receive(store: EventStore, bodies: string[]): Promise<Redaction[]> {
  const streams = bodies.map(() => `delivery-${randomUUID()}`);
  const kept = (bytes: number) => filled('stays ', bytes);
  await Promise.all(
    bodies.flatMap((body, at) => [
      store.append(streams[at]!, NO_STREAM, [event({ kept: kept(180), body }), event()]),
      store.append(`order-${randomUUID()}`, NO_STREAM, [event({ kept: kept(400) })]),
    ]),
  );
  return streams.map((stream) => ({ stream, first: 0, last: 0 }));
}

/** Bytes by which the log grows in eight rounds, once bodies are removed as fast as they come. */
export async function steadyGrowth(
  store: EventStore,
  bodies: string[],
  afterRound: () => Promise<unknown> = async () => undefined,
): Promise<number> {
  const sizes: number[] = [];
  let due: Redaction[] = [];
  for (let round = 0; round < 11; round++) {
    const received = await receive(store, bodies);
    await store.redact(due, 'retention');
    await afterRound();
    due = received;
    sizes.push((await store.bytes())!);
  }
  return sizes[10]! - sizes[2]!;
}

/** What both SQL stores do alike. `open` gives a fresh store whose redactor is `withoutBody`. */
export function redactionContract(open: () => Promise<EventStore>) {
  test('changes the data of the named events, and nothing else', async () => {
    const store = await open();
    const bodies = [10, 900, 5000, 3 * MIB, 2000].map((bytes) => filled('Zoë ', bytes));
    const [spared, ...named] = await receive(store, bodies);
    const long = Array.from({ length: 260 }, (_, n) => event({ n, body: 'x' }));
    await store.append('order-long', NO_STREAM, long);
    const before = await readToEnd(store);

    const others = [
      { stream: 'order-long', first: 5, last: Number.MAX_SAFE_INTEGER },
      { stream: 'order-long', first: 3, last: 8 },
      { stream: 'order-none', first: 0, last: 3 },
    ];
    await store.redact([...named.reverse(), ...others], 'erasure');
    const isSpared = ({ stream, revision }: (typeof before)[0]) =>
      stream === spared!.stream || (stream === 'order-long' && revision < 3);
    expect(await readToEnd(store)).toEqual(
      before.map((each) => (isSpared(each) ? each : { ...each, data: withoutBody(each) })),
    );
    expect(await store.head()).toBe(before.at(-1)!.position);
    await store.append('order-long', 259, [event()]);
    expect(await readToEnd(store, { after: before.at(-1)!.position })).toHaveLength(1);
  });
}
