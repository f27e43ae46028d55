import { setTimeout as sleep } from 'node:timers/promises';
import { type FullView, KINDS } from '#event-sourcing';
import type { Source } from '#inbox';
import type { DemoProviders } from './demo-providers';
import { scenes } from './scenes';
import { type Answer, sendAs } from './send';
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
export async function playDemo(
  { url, key, sources }: DemoHub,
  providers: DemoProviders,
): Promise<void> {
  const call = async <Body>(path: string, body?: object): Promise<Body> => {
    const response = await fetch(`${url}/v1/${path}`, {
      headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
    });
    if (!response.ok) throw new Error(`The hub answered ${response.status} to /v1/${path}`);
    return (await response.json()) as Body;
  };
  const list = async <Item>(path: string): Promise<Item[]> =>
    (await call<{ data: Item[] }>(path)).data;

  const send = (source: string, body: object | string): Promise<Answer> => {
    const bytes = Buffer.from(typeof body === 'string' ? body : JSON.stringify(body));
    return sendAs(sources.get(source) as Source, url, bytes);
  };
  const caughtUp = async (): Promise<void> => {
    while (!(await call<{ caughtUp: boolean }>('status')).caughtUp) await sleep(25);
  };

  console.log(`Tributary demo on ${url}. The providers are simulated.`);
  section(
    'Stripe authorizes, EasyPost says that the parcel left, and the hub captures once',
    await providers.captureOnShipment({ call, send, caughtUp }),
  );
  const told = (await list<Published>('feed')).length;

  const received: string[][] = [];
  for (const { source, note, body } of demoTraffic()) {
    const { status, message } = await send(source, body);
    received.push([source, note, `${status} ${message}`]);
  }
  await caughtUp();

  section('Signed webhooks from other providers', received);
  section(
    'Events that they became',
    (await list<Published>('feed'))
      .slice(told)
      .map(({ type, subject, data }) => [
        type,
        subject,
        `${statusOf(data)}${data.late ? ' (arrived late)' : ''}`,
      ]),
  );

  const others = scenes();
  for (const { provider, bodies } of others) {
    for (const body of bodies) {
      const { status, message } = await send(provider, body);
      if (status !== 200) throw new Error(`The hub answered ${status} to ${provider}: ${message}`);
    }
  }
  await caughtUp();
  const views: string[][] = [];
  for (const kind of KINDS) {
    const all = await list<FullView>(kind);
    const senders = new Set(all.map(({ source }) => source));
    views.push([kind, String(all.length), [...senders].sort().join(', ')]);
  }
  section(`Views, once ${others.length} more providers have sent theirs`, views);
  const parked = await list<{ source: string; reason: string }>('deliveries?state=parked');
  section(
    'Parked for a person',
    parked.map(({ source, reason }) => [source, reason]),
  );

  section('More flows, against simulated APIs', await providers.play({ call, send, caughtUp }));
  section('What the providers counted', providers.counted());

  console.log(`\nTry:\n  curl -H 'Authorization: Bearer ${key}' ${url}/v1/shipments/vrio/7001`);
  console.log(`  curl -H 'Authorization: Bearer ${key}' ${url}/v1/flows/capture:stripe:pi_1001`);
  console.log(`\nOpen the console at ${url}/ and sign in with the key ${key}`);
  console.log('Search it for pi_1001 or PT-1042, or retry the declined capture from its overview.');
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
