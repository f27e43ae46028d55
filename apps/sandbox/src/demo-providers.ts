import { setTimeout as sleep } from 'node:timers/promises';
import { scenes } from './scenes';
import {
  EasyPostSimulator,
  PointsSimulator,
  type Simulator,
  StripeSimulator,
  VrioSimulator,
} from './simulators';
import { DEMO_SOURCES } from './traffic';

interface Hub {
  call<Body>(path: string, body?: object): Promise<Body>;
  send(source: string, body: object): Promise<unknown>;
  caughtUp(): Promise<void>;
}

interface ShownFlow {
  id: string;
  state: string;
  reason: string;
  steps: {
    state: string;
    reason: string;
    calls: { method: string; path: string; outcome: string }[];
  }[];
}

const STRIPE = 'stripe';
const EASYPOST = 'easypost';
const VRIO = 'vrio-flows';
const POINTS = 'points-flows';
const PATIENCE_MS = 60_000;

/** The demo's sources, three of which run flows against simulators. */
export class DemoProviders {
  readonly links = { references: [{ orders: STRIPE, shipments: EASYPOST }] };

  private constructor(
    private readonly stripe: StripeSimulator,
    private readonly vrio: VrioSimulator,
    private readonly points: PointsSimulator,
  ) {}

  static async start(): Promise<DemoProviders> {
    const vrio = await new VrioSimulator(DEMO_SOURCES.vrio.timezone).start();
    const stripe = await new StripeSimulator().start();
    return new DemoProviders(stripe, vrio, await new PointsSimulator().start());
  }

  get sources(): Record<string, object> {
    const api = ({ url, key }: Simulator): object => ({
      baseUrl: url,
      key,
      settle: '300ms',
      retryDelay: '100ms',
    });
    return {
      ...DEMO_SOURCES,
      ...Object.fromEntries(scenes().map(({ provider }) => [provider, { provider }])),
      [STRIPE]: {
        provider: 'stripe',
        api: api(this.stripe),
        flows: { capture: { when: 'shipped' }, refund: {} },
      },
      [EASYPOST]: { provider: 'easypost' },
      [VRIO]: {
        ...DEMO_SOURCES.vrio,
        api: api(this.vrio),
        // Vrio makes an order's shipments once it is captured.
        flows: { capture: { when: 'authorized' }, fulfilment: {} },
      },
      [POINTS]: {
        ...DEMO_SOURCES.points,
        api: api(this.points),
        flows: { capture: { when: 'shipped' } },
      },
    };
  }

  async stop(): Promise<void> {
    await Promise.all([this.stripe.stop(), this.vrio.stop(), this.points.stop()]);
  }

  /** A payment finds its parcel and is captured once, though Stripe's reply is lost. */
  async captureOnShipment(hub: Hub): Promise<string[][]> {
    const { stripe } = this;
    const easypost = new EasyPostSimulator();
    const outbox: [source: string, body: object][] = [];
    stripe.onWebhook = (body) => outbox.push([STRIPE, body]);
    easypost.onWebhook = (body) => outbox.push([EASYPOST, body]);
    const deliver = async (copies = 1): Promise<void> => {
      for (const [source, body] of outbox.splice(0))
        for (let copy = 0; copy < copies; copy++) await hub.send(source, body);
      await hub.caughtUp();
    };

    stripe.authorize('pi_1001', { order_id: '1001', shipment_id: 'shp_5c1e' }, 6400);
    easypost.buy('shp_5c1e', 'trk_88d2');
    await deliver();
    stripe.next('capture', 'act_and_drop');
    easypost.scan('trk_88d2', 'in_transit');
    await deliver(2);
    const flow = await reach(hub, `capture:${STRIPE}:pi_1001`, ({ state }) => state === 'done');
    await deliver();
    // The console can refund the order from here on.
    stripe.onWebhook = (body) => hub.send(STRIPE, body).catch(() => undefined);
    return [
      [
        'Stripe',
        'webhook',
        'USD 64.00 is held for order 1001; its metadata names shipment shp_5c1e',
      ],
      ['EasyPost', 'webhook', 'shp_5c1e has a label'],
      ['EasyPost', 'webhook', 'shp_5c1e is in transit (sent twice)'],
      ...story(flow),
      ['Stripe', 'counted', `${stripe.count('capture', 'pi_1001')} capture, whose reply was lost`],
    ];
  }

  /** Takes two orders to their capture and leaves one declined. Gives what the flows recorded. */
  async play(hub: Hub): Promise<string[][]> {
    const { vrio, points } = this;
    // The hub may be stopping, which loses the webhook as it would a real one.
    vrio.onWebhook = (body) => hub.send(VRIO, body).catch(() => undefined);
    points.onWebhook = (body) => hub.send(POINTS, body).catch(() => undefined);
    vrio.next('capture', 'act_and_drop');
    points.next('capture', 'throttle');

    points.authorize('c41d7e52');
    points.setShipping('c41d7e52', 'delivery_is_in_progress');
    vrio.authorize('3002', { total: '64.00' });
    await reach(hub, `capture:${VRIO}:3002`, ({ state }) => state === 'done');
    vrio.schedule('7002', '3002');
    await reach(hub, `fulfilment:${VRIO}:7002`, ({ reason }) => reason.includes('for tracking'));
    const tracking = { trackingNumber: '1Z5R89390357567127', carrier: 'UPS' };
    await hub.call(`shipments/${VRIO}/7002/tracking`, tracking);

    const rows: string[][] = [];
    const ids = [`capture:${VRIO}:3002`, `fulfilment:${VRIO}:7002`, `capture:${POINTS}:c41d7e52`];
    for (const id of ids)
      rows.push(...story(await reach(hub, id, ({ state }) => state === 'done')));

    points.next('capture', 'decline');
    points.authorize('9be03a16', 310);
    points.setShipping('9be03a16', 'delivery_is_in_progress');
    const declined = `capture:${POINTS}:9be03a16`;
    const { state, reason } = await reach(
      hub,
      declined,
      (flow) => flow.state === 'needs_attention',
    );
    rows.push([declined, state, reason]);
    await hub.caughtUp();
    return rows;
  }

  counted(): string[][] {
    return Object.entries({ Vrio: this.vrio, Points: this.points }).flatMap(([name, simulator]) =>
      simulator.effects.map((effect) => [name, `${effect.name} ${effect.id}`]),
    );
  }
}

async function reach(hub: Hub, id: string, test: (flow: ShownFlow) => boolean): Promise<ShownFlow> {
  for (const end = Date.now() + PATIENCE_MS; Date.now() < end; await sleep(25)) {
    const flow = await hub.call<ShownFlow>(`flows/${id}`).catch(() => undefined);
    if (flow && test(flow)) return flow;
  }
  throw new Error(`The flow ${id} did not get on`);
}

function story({ id, steps }: ShownFlow): string[][] {
  const lines = steps.flatMap(({ state, reason, calls }, at) => [
    ...calls.map(({ method, path, outcome }) => ['', `${method} ${path}: ${outcome}`]),
    ...(reason === steps[at - 1]?.reason ? [] : [[state, reason]]),
  ]);
  return lines.map((line, at) => [at === 0 ? id : '', ...line]);
}
