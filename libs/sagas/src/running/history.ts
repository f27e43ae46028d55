// History starts nothing, however it reaches the hub.
import type { EventData } from '#domain';
import type { StoredEvent } from '#event-store';
import { type Heard, plus, type Route } from '#flows';
import type { Lane } from '../lane';
import { laneName } from '../switches';

/** Allows for a provider's clock, and for a webhook that was on its way. */
const MARGIN_MS = 3_600_000;

/** Whether an event that would start a flow tells of a time when the flow wasn't on. */
export async function isHistory(
  lane: Lane,
  event: StoredEvent,
  heard: Heard,
  route: Route,
): Promise<boolean> {
  const { inbox, switches } = lane.services;
  const arrival = await inbox.arrivalOf(event);
  if (!arrival) return false;
  // By when it was stored: it may have been translated, or retried, long after.
  const own = await switches.at(lane.name, arrival.position);
  if (!own?.on || !own.hears.includes(arrival.source) || arrival.by === 'backfill') return true;
  if (!('facts' in heard)) return arrival.by === 'replay';

  if (arrival.by === 'replay') {
    // The poll also has events replayed whose webhooks failed a moment ago.
    const pollName = laneName({ flow: 'poll', source: arrival.source });
    const poll = await switches.at(pollName, arrival.position);
    return !poll?.on || heard.occurredAt < poll.since || heard.occurredAt < own.since;
  }
  if (!route.restates && arrival.by !== 'poll') return false;
  if (route.since && plus(route.since, MARGIN_MS) < own.since) return true;
  return route.restates === true && wasSaidBefore(lane, event, heard);
}

/** Had the earlier event been news, it would have started the flow itself. */
async function wasSaidBefore(lane: Lane, event: StoredEvent, { kind }: Heard): Promise<boolean> {
  if (event.revision === 0) return false;
  const earlier = await lane.services.store.readStream(event.stream, 0, event.revision);
  return earlier.some(
    ({ type, data }) => lane.definition.route({ ...(data as EventData), kind, type })?.starts,
  );
}
