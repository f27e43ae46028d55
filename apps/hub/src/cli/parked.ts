import type { ParkedRow } from '#event-sourcing/runtime';
import { HubClient } from './client';
import { checkConsumer } from './names';
import { type ListOptions, print } from './options';
import { listed } from './terminal';

export async function parked(options: ListOptions & { consumer?: string }): Promise<void> {
  const { consumer, limit, after } = options;
  const hub = new HubClient(options);
  await checkConsumer(hub, consumer);
  const list = await hub.list<ParkedRow>('/parked', { consumer, after }, limit);
  const rows = list.data.map((each) => [
    each.consumer,
    each.eventId,
    each.stream,
    each.parkedAt,
    each.reason,
  ]);
  const none = 'No event is parked. For deliveries, run `tributary deliveries --state parked`.';
  print(
    options,
    list,
    listed([['CONSUMER', 'EVENT', 'STREAM', 'PARKED', 'REASON'], ...rows], list.next, none),
  );
}
