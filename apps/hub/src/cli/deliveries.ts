import type { ParkedRow } from '#consumers';
import type { DeliveryView } from '#inbox';
import { HubClient, path } from './client';
import { type Options, print } from './options';
import { fieldsOf } from './show';
import { listed, plainLines, table } from './terminal';

export interface ListOptions extends Options {
  limit: number;
  after?: string;
}

export interface DeliveriesOptions extends ListOptions {
  source?: string;
  state?: string;
  body?: boolean;
}

export async function deliveries(
  id: string | undefined,
  options: DeliveriesOptions,
): Promise<void> {
  const { source, state, limit, after, body } = options;
  if (body && id === undefined) throw new Error("--body needs a delivery's id");
  const hub = new HubClient(options);
  if (id === undefined) {
    const list = await hub.list<DeliveryView>(
      '/deliveries',
      { source, state, after, order: 'newest' },
      limit,
    );
    const rows = list.data.map((each) => [
      each.id,
      each.receivedAt,
      each.source,
      each.eventType,
      each.state,
      each.reason,
    ]);
    const header = ['ID', 'RECEIVED', 'SOURCE', 'TYPE', 'STATE', 'REASON'];
    print(options, list, listed([header, ...rows], list.next, 'No delivery matches.'));
  } else if (body) {
    const bytes = await hub.call('GET', path`/deliveries/${id}/body`);
    process.stdout.write(process.stdout.isTTY ? `${plainLines(bytes.toString())}\n` : bytes);
  } else {
    const delivery = await hub.get<DeliveryView>(path`/deliveries/${id}`);
    print(options, delivery, table(fieldsOf(delivery)));
  }
}

export async function parked(options: ListOptions & { consumer?: string }): Promise<void> {
  const { consumer, limit, after } = options;
  const list = await new HubClient(options).list<ParkedRow>('/parked', { consumer, after }, limit);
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
