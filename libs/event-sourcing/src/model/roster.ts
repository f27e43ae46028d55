// A set whose members can also leave, such as a deal's lines. Like the other merge rules it keeps
// only maxima, so the order of the reports doesn't matter.
import { type Static, type TObject, type TUnsafe, Type } from '@sinclair/typebox';
import { lookup } from '#platform';
import {
  compareStamps,
  type Entries,
  entriesOf,
  lastSeen,
  mergeEntries,
  type Stamp,
} from './merge';
import { type Change, Changes } from './schema';

export interface RosterChange<Shape extends TObject> {
  present?: Change<Shape>[];
  removed?: string[];
  /** `present` names every member, so any other has left. */
  complete?: boolean;
}

export interface Roster<Shape extends TObject> {
  members: Entries<Shape>;
  removed: Readonly<Record<string, Stamp>>;
  complete: Stamp | null;
}

export const emptyRoster = { members: {}, removed: {}, complete: null };

export function RosterChange<Shape extends TObject>(shape: Shape): TUnsafe<RosterChange<Shape>> {
  const parts = {
    present: Changes(shape),
    removed: Type.Array(Type.String()),
    complete: Type.Boolean(),
  };
  return Type.Unsafe(Type.Partial(Type.Object(parts)));
}

export function mergeRoster<Shape extends TObject>(
  known: Roster<Shape>,
  change: RosterChange<Shape> | undefined,
  stamp: Stamp,
): Roster<Shape> {
  if (!change) return known;
  const removed = new Map(Object.entries(known.removed));
  for (const id of change.removed ?? [])
    if (!isAfter(removed.get(id), stamp)) removed.set(id, stamp);
  return {
    members: mergeEntries(known.members, change.present, stamp),
    removed: Object.fromEntries(removed),
    complete: change.complete && !isAfter(known.complete, stamp) ? stamp : known.complete,
  };
}

/** Those that haven't left since they were last seen, in the order of their ids. */
export function membersOf<Shape extends TObject>(
  shape: Shape,
  { members, removed, complete }: Roster<Shape>,
): Static<Shape>[] {
  const present = Object.entries(members).filter(([id, member]) => {
    const seen = lastSeen(member);
    return !isAfter(lookup(removed, id), seen) && !isAfter(complete, seen);
  });
  return entriesOf(shape, Object.fromEntries(present));
}

function isAfter(stamp: Stamp | null | undefined, other: Stamp): boolean {
  return stamp ? compareStamps(stamp, other) > 0 : false;
}
