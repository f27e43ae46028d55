// The merge rules. Each keeps a maximum under one total order, so neither the order of the reports
// nor their repetition can change the result.
import type { Static, TObject } from '@sinclair/typebox';
import type { Change } from './schema';

/** A report's rank: the provider's time, then its lifecycle stage, then the report's own key. */
export type Stamp = readonly [time: number, stage: number, key: string];

export function compareStamps(a: Stamp, b: Stamp): number {
  // Shorter keys go first, which puts a provider's numbered events in their natural order.
  return a[0] - b[0] || a[1] - b[1] || a[2].length - b[2].length || compareText(a[2], b[2]);
}

/** Each field's value, with the stamp of the report that gave it. */
export type Fields<Shape extends TObject> = {
  [Name in keyof Static<Shape>]?: readonly [value: Static<Shape>[Name], stamp: Stamp];
};
type AnyFields = Record<string, readonly [unknown, Stamp] | undefined>;

/** The newest value wins field by field. `undefined` leaves a field alone; `null` clears it. */
export function mergeFields<Shape extends TObject>(
  known: Fields<Shape>,
  reported: Partial<Static<Shape>> | undefined,
  stamp: Stamp,
): Fields<Shape> {
  if (!reported) return known;
  // Not a spread: on Node 20, each copy made so that then gains a field gets a class of its own.
  const merged = Object.assign({}, known) as AnyFields;
  for (const name of Object.keys(reported)) {
    const [held, value] = [merged[name], (reported as Record<string, unknown>)[name]];
    if (value !== undefined && (!held || compareStamps(stamp, held[1]) > 0))
      merged[name] = [value, stamp];
  }
  return merged as Fields<Shape>;
}

/** Every field of `shape`, in its order, with `null` for what isn't known. */
export function valuesOf<Shape extends TObject>(shape: Shape, known: Fields<Shape>): Static<Shape> {
  const values: Record<string, unknown> = {};
  for (const name in shape.properties) values[name] = (known as AnyFields)[name]?.[0] ?? null;
  return values;
}

/** A group such as an address is `null` as a whole while none of it is known. */
export function groupOf<Shape extends TObject>(
  shape: Shape,
  known: Fields<Shape>,
): Static<Shape> | null {
  if (Object.keys(known).length === 0) return null;
  const values = valuesOf(shape, known);
  return Object.values(values).some((value) => value !== null) ? values : null;
}

/** A set of things that have an identity, such as refunds. Hearing of one twice adds nothing. */
export type Entries<Shape extends TObject> = Readonly<Record<string, Fields<Shape>>>;

interface Listing {
  shape: TObject;
  ids: string[];
  values: object[];
}

/** What `entriesOf` last gave. A large set that gains an entry need not be sorted and read anew. */
const listings = new WeakMap<object, Listing>();

export function mergeEntries<Shape extends TObject>(
  known: Entries<Shape>,
  reported: readonly Change<Shape>[] | undefined,
  stamp: Stamp,
): Entries<Shape> {
  if (!reported?.length) return known;
  // With no prototype, any id is a plain key, and a large set is copied several times faster.
  const merged = Object.create(null) as Record<string, Fields<Shape> | undefined>;
  for (const id of Object.keys(known)) merged[id] = known[id];
  for (const entry of reported)
    merged[entry.id] = mergeFields<Shape>(merged[entry.id] ?? {}, entry, stamp);
  const listing = reported.length === 1 ? listings.get(known) : undefined;
  if (listing) {
    const { id } = reported[0] as Change<Shape>;
    listings.set(merged, withEntry(listing, id, merged[id] as Fields<TObject>));
  }
  return Object.setPrototypeOf(merged, Object.prototype) as Entries<Shape>;
}

function withEntry({ shape, ids, values }: Listing, id: string, entry: Fields<TObject>): Listing {
  const at = ids.findLastIndex((other) => other < id) + 1;
  const replaced = Number(ids[at] === id);
  return {
    shape,
    ids: ids.toSpliced(at, replaced, id),
    values: values.toSpliced(at, replaced, valuesOf(shape, entry)),
  };
}

/** In the order of their ids. The entries are shared between calls, so never change one. */
export function entriesOf<Shape extends TObject>(
  shape: Shape,
  known: Entries<Shape>,
): Static<Shape>[] {
  let listing = listings.get(known);
  if (listing?.shape !== shape) {
    const ids = Object.keys(known).sort();
    listing = { shape, ids, values: ids.map((id) => valuesOf(shape, known[id] as Fields<Shape>)) };
    if (ids.length > 0) listings.set(known, listing);
  }
  return [...listing.values] as Static<Shape>[];
}

/** The stamp of the newest report that named an entry. */
export function lastSeen<Shape extends TObject>(entry: Fields<Shape>): Stamp {
  return (entry as unknown as { id: readonly [string, Stamp] }).id[1];
}

function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}
