import { LRUCache } from 'lru-cache';
import { type Cause, type EventStore, newEvent } from '#event-store';
import { Turns } from '#platform';

/** Many additions to one set at once would each conflict with all the others. */
const turns = new Turns();

/** A full set never changes, and is the one that is asked for most, so it is read once. */
const fullSets = new WeakMap<EventStore, LRUCache<string, Map<string, unknown>>>();
const REMEMBERED_SETS = 100;

/** Treats a stream as a set, so adding again changes nothing. Gives the members, or none if full. */
export function addOnce<Member>(
  store: EventStore,
  { stream, type, most }: { stream: string; type: string; most: number },
  member: Member,
  identityOf: (member: Member) => string,
  cause: Cause,
): Promise<Member[] | undefined> {
  const remembered = fullSets.get(store) ?? new LRUCache({ max: REMEMBERED_SETS });
  fullSets.set(store, remembered);
  return turns.take(stream, async () => {
    const full = remembered.get(stream) as Map<string, Member> | undefined;
    if (full) return full.has(identityOf(member)) ? [...full.values()] : undefined;
    for (;;) {
      const members = (await store.readStream(stream)).map(({ data }) => data as Member);
      if (members.length >= most)
        remembered.set(stream, new Map(members.map((each) => [identityOf(each), each])));
      if (members.some((each) => identityOf(each) === identityOf(member))) return members;
      if (members.length >= most) return undefined;
      if (await store.tryAppend(stream, members.length - 1, [newEvent(type, member, cause)]))
        return [...members, member];
    }
  });
}
