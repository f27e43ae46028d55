// History starts nothing, however it reaches the hub.
import { type EventData, isErasure } from '#event-sourcing';
import type { StoredEvent } from '#event-store';
import type { ConfiguredSaga } from '../configured-saga';
import { plus } from '../model/plan';
import type { Route, SagaEvent } from '../model/saga';
import { sagaId } from '../switches';

/** Allows for a provider's clock, and for a webhook that was on its way. */
const MARGIN_MS = 3_600_000;

/** Whether an event that would start a flow tells of a time when the flow wasn't on. */
export async function isHistory(
  saga: ConfiguredSaga,
  event: StoredEvent,
  sagaEvent: SagaEvent,
  route: Route,
): Promise<boolean> {
  const { inbox, switches } = saga.services;
  const arrival = await inbox.arrivalOf(event);
  if (!arrival) return false;
  // By when it was stored: it may have been translated, or retried, long after.
  const own = await switches.at(saga.name, arrival.position);
  if (!own?.on || !own.hears.includes(arrival.source) || arrival.by === 'backfill') return true;
  if (!('facts' in sagaEvent)) return arrival.by === 'replay';

  if (arrival.by === 'replay') {
    // The poll also has events replayed whose webhooks failed a moment ago.
    const pollName = sagaId({ flow: 'poll', source: arrival.source });
    const poll = await switches.at(pollName, arrival.position);
    return !poll?.on || sagaEvent.occurredAt < poll.since || sagaEvent.occurredAt < own.since;
  }
  if (!route.restates && arrival.by !== 'poll') return false;
  if (route.since && plus(route.since, MARGIN_MS) < own.since) return true;
  return route.restates === true && wasSaidBefore(saga, event, sagaEvent);
}

/** Had the earlier event been news, it would have started the flow itself. */
async function wasSaidBefore(
  saga: ConfiguredSaga,
  event: StoredEvent,
  { kind }: SagaEvent,
): Promise<boolean> {
  if (event.revision === 0) return false;
  const earlier = await saga.services.store.readStream(event.stream, 0, event.revision);
  return earlier.some(
    ({ type, data }) =>
      !isErasure(data) &&
      saga.definition.route({ ...(data as EventData), kind, type }, saga.source)?.starts,
  );
}
