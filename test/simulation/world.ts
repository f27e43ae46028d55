// A hub, its providers and its users, and what befalls its process.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { flowPath, gate, inMs } from '../support/rig';
import { range } from '../support/traffic';
import { until } from '../support/until';
import { Courier } from './courier';
import { type Journal, now } from './journal';
import { Providers } from './providers';

/** It only ends a run that would hang. */
const PATIENCE_MS = 240_000;

export interface Flow {
  id: string;
  flow: string;
  subject: { externalId: string };
  state: string;
  reason: string;
  dueAt: string | null;
  inDoubt: boolean;
  version: number;
}

const isCalm = ({ state, dueAt }: Flow) =>
  state !== 'running' && (!dueAt || dueAt > inMs(3_600_000).toISOString());

export class World {
  readonly journals = new Map<string, Journal>();
  readonly courier = new Courier(() => this.hub);
  readonly providers: Providers;
  /** When each worker was started. One runs at a time. */
  readonly workerStarts: number[] = [];
  hub!: Hub;
  private bulk = 0;

  constructor(readonly seed: number) {
    this.providers = new Providers(seed, (id) => this.journalOf(id), this.courier);
  }

  async start(stores: object): Promise<void> {
    await this.providers.start();
    const settings = { ...stores, logLevel: 'error', sources: this.providers.sources };
    this.hub = await Hub.prepare({ settings });
    await this.startWorker();
  }

  async stop(): Promise<void> {
    this.courier.isStopped = true;
    await Promise.all([this.hub?.stop('SIGKILL'), this.providers.stop()]);
  }

  journalOf(id: string): Journal {
    return this.journals.get(id.split('.')[0]!)!;
  }

  /** Each runs `tell`, and does something to the hub meanwhile. */
  readonly upsets: ((tell: () => Promise<unknown>) => Promise<unknown>)[] = [
    (tell) => this.amidWrites(tell(), () => this.restart('SIGKILL')),
    (tell) => this.behindBacklog(tell),
    (tell) => this.amidWrites(tell(), () => this.freeze().then(() => this.restart('SIGTERM'))),
  ];

  /** Posts until the hub answers for good, under one key, and says whether it accepted. */
  async post(path: string, body?: object): Promise<boolean> {
    const headers = { 'idempotency-key': randomUUID() };
    const { status, bytes } = await this.until(`an answer to ${path}`, async () => {
      const answer = await this.hub.api('POST', path, body, headers).catch(() => undefined);
      // A 404 is for something that the hub has yet to hear of.
      return answer && answer.status < 500 && answer.status !== 404 ? answer : undefined;
    });
    if (status !== 202 && status !== 409) throw new Error(`${path}: ${status} ${bytes}`);
    return status === 202;
  }

  async ask(
    name: string,
    part: string,
    path: string,
    body?: object,
    amount?: number,
  ): Promise<void> {
    const sentAt = now();
    if (await this.post(path, body))
      this.journalOf(part).requests.push({ name, part, sentAt, answeredAt: now(), amount });
  }

  /** Waits until the flow exists, and has nothing to do for now. */
  async calm(id: string): Promise<void> {
    await this.until(`${id} to be calm`, async () => {
      const answer = await this.hub.api('GET', `${flowPath(id)}?limit=1`).catch(() => undefined);
      return answer?.status === 200 && isCalm(answer.json);
    });
  }

  /** Waits until the hub shows the order as paid. */
  async paid(source: string, id: string): Promise<void> {
    await this.until(`${id} to be paid`, async () => {
      const answer = await this.hub.api('GET', `/orders/${source}/${id}`).catch(() => undefined);
      return answer?.status === 200 && answer.json.paymentStatus === 'paid';
    });
  }

  /** Waits until nothing more will happen by itself, and gives every flow. */
  async rest(): Promise<Flow[]> {
    let [flows, before] = [[] as Flow[], ''];
    const probe = async () => {
      if (this.courier.underWay > 0 || this.providers.isBusy) return false;
      const facts = [...this.journals.values()].reduce((sum, each) => sum + each.facts.length, 0);
      await this.hub.settle();
      flows = await this.hub.list('/flows');
      const last = before;
      before = JSON.stringify([facts, flows]);
      return flows.every(isCalm) && before === last;
    };
    await this.until('every flow to come to rest', probe).catch((error) => {
      const restless = flows.filter((flow) => !isCalm(flow));
      throw new Error(`${error.message}: ${JSON.stringify(restless.slice(0, 5), null, 1)}`);
    });
    return flows;
  }

  private until<Found>(what: string, probe: () => Promise<Found>) {
    const whileRunning = () => {
      if (this.courier.isStopped) throw new Error('The run is over');
      return probe();
    };
    return until(what, whileRunning, PATIENCE_MS, 500);
  }

  private async startWorker(): Promise<void> {
    this.workerStarts.push(now());
    await this.hub.start({ args: [] });
  }

  private async restart(signal: NodeJS.Signals): Promise<void> {
    await this.hub.stop(signal);
    await this.startWorker();
  }

  /** For longer than a call's timeout. */
  private async freeze(): Promise<void> {
    this.hub.process.kill('SIGSTOP');
    await sleep(2000);
    this.hub.process.kill('SIGCONT');
    await sleep(500);
  }

  /** Strikes as a write arrives, which is when a hub has most to lose. */
  private async amidWrites(telling: Promise<unknown>, strike: () => Promise<void>): Promise<void> {
    const busy = gate();
    let writes = 0;
    this.providers.onWrite = () => ++writes === 15 && busy.open();
    await Promise.all([telling, Promise.race([busy.opened, telling]).then(strike)]);
  }

  /** No worker runs while the stories begin, and their webhooks are stored far apart. */
  private async behindBacklog(tell: () => Promise<unknown>): Promise<void> {
    await this.hub.stop();
    await this.hub.start({ args: ['--role', 'intake'] });
    // Reports on one aggregate are committed one by one, so these keep the translator busy.
    const send = () =>
      this.hub.send(
        'bulk',
        fixture('vrio', 'shipment_item_updated', { webhook_event_id: ++this.bulk }),
      );
    const pileUp = async () => {
      for (let burst = 0; burst < 30; burst++)
        await Promise.all([...range(25).map(send), sleep(100)]);
      await this.restart('SIGTERM');
    };
    await Promise.all([tell(), pileUp()]);
  }
}
