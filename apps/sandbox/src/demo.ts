import { setTimeout as sleep } from 'node:timers/promises';
import { aggregates, type FullView } from '#domain';
import type { Source } from '#providers';
import { sendAs } from './send';
import { demoTraffic } from './traffic';

interface DemoHub {
  url: string;
  key: string;
  sources: ReadonlyMap<string, Source>;
}

interface Published {
  type: string;
  subject: string;
  data: { status?: string; paymentStatus?: string; late?: boolean };
}

/** Sends the demo's webhooks, then shows what the hub's API says they became. */
export async function playDemo({ url, key, sources }: DemoHub): Promise<void> {
  const get = async <Body>(path: string): Promise<Body> => {
    const response = await fetch(`${url}/v1/${path}`, {
      headers: { authorization: `Bearer ${key}` },
    });
    if (!response.ok) throw new Error(`The hub answered ${response.status} to /v1/${path}`);
    return (await response.json()) as Body;
  };
  const list = async <Item>(path: string): Promise<Item[]> =>
    (await get<{ data: Item[] }>(path)).data;

  const received: string[][] = [];
  for (const { source, note, body } of demoTraffic()) {
    const bytes = Buffer.from(typeof body === 'string' ? body : JSON.stringify(body));
    const { status, message } = await sendAs(sources.get(source) as Source, url, bytes);
    received.push([source, note, `${status} ${message}`]);
  }
  while (!(await get<{ caughtUp: boolean }>('status')).caughtUp) await sleep(25);

  console.log(`Tributary demo on ${url}. The providers are simulated.`);
  section('Signed webhooks that came in', received);
  section(
    'Events that they became',
    (await list<Published>('feed')).map(({ type, subject, data }) => [
      type,
      subject,
      `${statusOf(data)}${data.late ? ' (arrived late)' : ''}`,
    ]),
  );
  const views: string[][] = [];
  for (const { name, kind } of aggregates) {
    for (const view of await list<FullView>(kind))
      views.push([name, `${view.source}:${view.externalId}`, statusOf(view)]);
  }
  section('Views', views);
  const parked = await list<{ source: string; reason: string }>('deliveries?state=parked');
  section(
    'Parked for a person',
    parked.map(({ source, reason }) => [source, reason]),
  );

  console.log(`\nTry:\n  curl -H 'Authorization: Bearer ${key}' ${url}/v1/shipments/vrio/7001`);
  console.log(`\nThe API is described at ${url}/docs. Ctrl-C ends the demo and removes its data.`);
}

function statusOf({ status, paymentStatus }: Published['data']): string {
  return [status, paymentStatus].filter(Boolean).join(', ');
}

function section(title: string, rows: string[][]): void {
  const widthOf = (column: number): number =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0));
  console.log(`\n${title}`);
  for (const row of rows)
    console.log(
      `  ${row
        .map((cell, column) => cell.padEnd(widthOf(column)))
        .join('  ')
        .trimEnd()}`,
    );
}
