// What the flows' tests share: simulators wired to a hub, and waiting for a flow's state.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Simulator } from '#sandbox';
import type { Hub } from './hub';
import { until } from './until';

export const DAY = 86_400_000;
export const inMs = (ms: number) => new Date(Date.now() + ms);

/** A source's `api`: always the simulator, and with waits that a test can afford. */
export function apiOf({ url, key }: Simulator, changes: object = {}) {
  return { baseUrl: url, key, timeout: '2s', settle: '500ms', retryDelay: '20ms', ...changes };
}

/**
 * For an API whose calls neither hang nor are cut off by a kill. A test that holds a call, or a busy
 * machine, would otherwise make one time out and be repeated.
 */
export const PATIENT = { timeout: '1m' };

/** Carries a simulator's webhooks to a hub in order, and tries again while the hub is down. */
export class Courier {
  /** While set, webhooks gather here instead. */
  held: object[] | undefined;
  private sending: Promise<void> = Promise.resolve();
  private isStopped = false;
  private readonly headers = new WeakMap<object, Record<string, string>>();

  constructor(
    simulator: Pick<Simulator, 'onWebhook'>,
    private readonly source: string,
    private readonly hub: () => Hub,
  ) {
    simulator.onWebhook = (body, headers) => {
      if (headers) this.headers.set(body, headers);
      return this.held ? this.held.push(body) : this.send(body);
    };
  }

  send(...bodies: object[]): void {
    for (const body of bodies) this.sending = this.sending.then(() => this.post(body));
  }

  /** The webhooks that `act` causes, which are not sent. */
  intercept(act: () => unknown): object[] {
    const [before, held] = [this.held, []];
    this.held = held;
    act();
    this.held = before;
    return held;
  }

  /** Waits until all that was sent is stored and routed. */
  async settle(): Promise<void> {
    await this.sending;
    await this.hub().settle();
  }

  stop(): void {
    this.isStopped = true;
  }

  private async post(body: object): Promise<void> {
    while (!this.isStopped) {
      const sent = this.hub().send(this.source, body, { headers: this.headers.get(body) });
      if ((await sent.catch(() => undefined))?.status === 200) return;
      await sleep(50);
    }
  }
}

export const flowPath = (id: string) => `/flows/${encodeURIComponent(id)}`;

/** Waits for a flow to be in `state`, with a reason that matches, and gives it with its steps. */
export async function flowIn(hub: Hub, id: string, state: string, reason = /./) {
  let flow;
  const probe = async () => {
    flow = (await hub.api('GET', flowPath(id))).json;
    return flow.state === state && reason.test(flow.reason) && flow;
  };
  return until(`${id} to be ${state}`, probe).catch((error) => {
    throw new Error(`${error.message}: ${JSON.stringify(flow, null, 1)}`);
  });
}

/** A flow's provider calls, each as `operation outcome`. */
export function callsOf(flow): string[] {
  return flow.steps.flatMap(({ calls }) =>
    calls.map((each) => `${each.operation} ${each.outcome}`),
  );
}

/** A promise that the test fulfils. */
export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}
