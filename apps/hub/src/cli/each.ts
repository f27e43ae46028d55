// For commands that take several ids: one that is refused doesn't stop the rest.
import { messageOf } from '#platform';
import { type HubClient, Unavailable } from './client';

export interface Refusal {
  id: string;
  reason: string;
}

export async function postEach(
  hub: HubClient,
  ids: string[],
  routeOf: (id: string) => string,
  body?: object,
): Promise<{ accepted: number; refused: Refusal[] }> {
  const refused: Refusal[] = [];
  for (const id of ids) {
    try {
      await hub.post(routeOf(id), body);
    } catch (error) {
      if (error instanceof Unavailable) throw error;
      refused.push({ id, reason: messageOf(error) });
    }
  }
  return { accepted: ids.length - refused.length, refused };
}

export function throwIfAny(refused: Refusal[]): void {
  if (refused.length > 0)
    throw new Error(refused.map(({ id, reason }) => `${id}: ${reason}`).join('\n'));
}
