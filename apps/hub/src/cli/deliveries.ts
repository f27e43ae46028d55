import type { DeliveryView } from '#inbox/runtime';
import { HubClient, path } from './client';
import { checkSource } from './names';
import { type ListOptions, print } from './options';
import { fieldsOf, listed, plainLines, table } from './terminal';

export interface DeliveriesOptions extends ListOptions {
  source?: string;
  state?: string;
  type?: string;
  from?: string;
  to?: string;
  body?: boolean;
}

export async function deliveries(
  id: string | undefined,
  options: DeliveriesOptions,
): Promise<void> {
  const { source, state, type: eventType, from, to, limit, after, body } = options;
  if (body && id === undefined) throw new Error("--body needs a delivery's id");
  const hub = new HubClient(options);
  if (id === undefined) {
    await checkSource(hub, source);
    const list = await hub.list<DeliveryView>(
      '/deliveries',
      { source, state, eventType, from, to, after, order: 'newest' },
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
    const { bodyRemoved, ...fields } = delivery;
    print(options, delivery, table(fieldsOf(fields)) + whyNoBody(bodyRemoved));
  }
}

function whyNoBody(removed: DeliveryView['bodyRemoved']): string {
  if (!removed) return '';
  const cause = removed.by === 'erasure' ? 'an erasure' : 'retention.bodies';
  return `\n\nIts body was removed by ${cause} at ${removed.at}, so it cannot be shown or translated again.`;
}
