import { type Cause, type EventStore, newEvent } from '#event-store';
import { Turns } from '#platform';

/** Many additions to one set at once would each conflict with all the others. */
const turns = new Turns();

/** Treats a stream as a set, so adding again changes nothing. Gives the members, or none if full. */
export function addOnce<Member>(
  store: EventStore,
  { stream, type, most }: { stream: string; type: string; most: number },
  member: Member,
  identityOf: (member: Member) => string,
  cause: Cause,
): Promise<Member[] | undefined> {
  return turns.take(stream, async () => {
    for (;;) {
      const members = (await store.readStream(stream)).map(({ data }) => data as Member);
      if (members.some((each) => identityOf(each) === identityOf(member))) return members;
      if (members.length >= most) return undefined;
      if (await store.tryAppend(stream, members.length - 1, [newEvent(type, member, cause)]))
        return [...members, member];
    }
  });
}
