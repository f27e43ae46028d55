// An appointment may have several bills and visits over time. Each is kept by its id, so that the
// fields of two never mix, and the view shows the one that counts.
import { type Static, type TObject, Type } from '@sinclair/typebox';
import {
  compareStamps,
  emptyRoster,
  type Entries,
  lastSeen,
  membersOf,
  mergeEntries,
  mergeRoster,
  Nullable,
  PersonalText,
  type Roster,
  type Stamp,
  Text,
  Time,
} from '#event-sourcing';
import { lookup } from '#platform';

/** A company, a member of staff or a product. A report may give the id alone. */
export const Named = Type.Object({ id: Type.String(), name: Text });
type Named = Static<typeof Named>;

/** A carrier may be one driver, who trades under their own name. */
export const Party = Type.Object({ ...Named.properties, name: PersonalText });

/** The bill of lading. */
export const Bol = Type.Object({
  id: Text,
  originalDocumentId: Text,
  signedDocumentId: Text,
  signedAt: Time,
});

const Truck = Type.Object({
  id: Text,
  type: Text,
  carrier: PersonalText,
  licensePlate: PersonalText,
  trailerNumber: PersonalText,
});

/** The truck's stay at the facility, as it is reported. */
export const Visit = Type.Object({
  ...Truck.properties,
  /** The carrier's record. Its name goes before `carrier`, which may be free text. */
  company: Nullable(Party),
  facilityId: Text,
  createdAt: Time,
  seals: Nullable(Type.Array(Type.String())),
});
export const VisitView = Type.Object({ ...Truck.properties, carrierId: Text });

export interface Parts<Shape extends TObject> {
  roster: Roster<Shape>;
  /** For good, whatever the times: a deletion may bear the time of the record's last edit. */
  deleted: readonly string[];
}

export const noParts = { roster: emptyRoster, deleted: [] };

interface PartChange<Shape extends TObject> {
  reported?: Partial<Static<Shape>> & { id?: string | null };
  unlinkedId?: string;
  deletedId?: string;
}

export function mergeParts<Shape extends TObject>(
  { roster, deleted }: Parts<Shape>,
  { reported, unlinkedId, deletedId }: PartChange<Shape>,
  stamp: Stamp,
): Parts<Shape> {
  const change = {
    present: reported?.id ? [{ ...reported, id: reported.id }] : undefined,
    removed: unlinkedId ? [unlinkedId] : undefined,
    // A removal that names no part is of all that there were by then.
    complete: reported?.id === null && !deletedId,
  };
  return {
    roster: mergeRoster(roster, change, stamp),
    deleted: deletedId ? [...new Set([...deleted, deletedId])].sort() : deleted,
  };
}

/** Those that are neither unlinked nor deleted, with the one that was reported last at the end. */
export function currentParts<Shape extends TObject>(
  shape: Shape,
  { roster, deleted }: Parts<Shape>,
): Static<Shape>[] {
  const idOf = (part: unknown): string => (part as { id: string }).id;
  const seen = (part: unknown): Stamp => lastSeen(lookup(roster.members, idOf(part)) ?? {});
  return membersOf(shape, roster)
    .filter((part) => !deleted.includes(idOf(part)))
    .sort((a, b) => compareStamps(seen(a), seen(b)));
}

/** The truck that came last, and the ids of the visits that no longer belong to the appointment. */
export function visitsOf(parts: Parts<typeof Visit>): {
  visit: Static<typeof Visit> | undefined;
  formerIds: string[];
} {
  const createdAt = (visit: Static<typeof Visit>): number => Date.parse(visit.createdAt ?? '') || 0;
  const current = currentParts(Visit, parts).sort((a, b) => createdAt(a) - createdAt(b));
  const { roster, deleted } = parts;
  const formerIds = [...new Set([...Object.keys(roster.removed), ...deleted])]
    .filter((id) => !current.some((visit) => visit.id === id))
    .sort();
  return { visit: current.at(-1), formerIds };
}

/** By role and id, so that a name outlasts a report without one, and never passes to another id. */
export type Names = Entries<typeof Named>;

export function mergeNames(
  known: Names,
  byRole: Record<string, Named | null | undefined>,
  stamp: Stamp,
): Names {
  const named = Object.entries(byRole).flatMap(([role, each]) =>
    each?.name ? [{ id: `${role}:${each.id}`, name: each.name }] : [],
  );
  return mergeEntries(known, named, stamp);
}

export function withName(names: Names, role: string, named: Named | null): Named | null {
  return named && { id: named.id, name: lookup(names, `${role}:${named.id}`)?.name?.[0] ?? null };
}
