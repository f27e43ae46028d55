// A hub with every provider, flows and a destination, and all that it can come to know of a person.
import { gzipSync } from 'node:zlib';
import { KINDS } from '#event-sourcing';
import { OpendockSimulator, ShoprocketSimulator, VrioSimulator } from '#sandbox';
import { withHeaders } from '../../libs/plugins/src/testing/adapter';
import { SECRET } from '../support/adapter';
import { create, verdict } from '../support/bookings';
import { bytesOf } from '../support/fixtures';
import type { Hub } from '../support/hub';
import { Receiver } from '../support/receiver';
import { apiOf, Courier, flowIn, flowPath, inMs, PATIENT } from '../support/rig';
import { until } from '../support/until';
import { type Person, PROVIDERS } from './planted';
import { delivered, passed } from './shop';

/** What they send has no email address or phone number, so a request has to name it. */
const ANONYMOUS = [
  ...['comprovei', 'easypost', 'opendock', 'points', 'salesbooth', 'sellfern', 'trackpod'],
  ...['dock', 'warehouse'],
];

/** Passed through with neither those nor an aggregate's id: a customer's record, and a route. */
const UNCONNECTED = /^(salesbooth customer\.created|comprovei .*(route|Rota))/;

/** A mapping of the team's own, which takes the customer's name from `field`. */
export const mapping = (field: string) => ({
  token: { header: 'X-Token' },
  type: 'type',
  rules: [
    {
      types: ['sold'],
      aggregate: 'order',
      id: 'id',
      time: 'at',
      event: 'created',
      facts: { customer: { name: field, email: 'email' } },
    },
  ],
});

export class World {
  readonly vrio = new VrioSimulator();
  readonly dock = new OpendockSimulator();
  readonly polled = new ShoprocketSimulator();
  readonly couriers = [
    new Courier(this.vrio, 'warehouse', () => this.hub),
    new Courier(this.dock, 'dock', () => this.hub),
  ];
  receiver!: Receiver;
  hub!: Hub;
  readonly sent = new Map<Person, [source: string, body: unknown][]>();
  /** Where in the list of deliveries each one's are. */
  private readonly met = new Map<Person, [first: number, end: number]>();

  async start(): Promise<void> {
    this.receiver = await Receiver.start();
    for (const each of [this.vrio, this.dock, this.polled]) await each.start();
  }

  async stop(): Promise<void> {
    for (const each of [...this.couriers, this.receiver]) each.stop();
    for (const each of [this.vrio, this.dock, this.polled]) await each.stop();
  }

  get settings() {
    const { key: password, ...login } = apiOf(this.dock, PATIENT);
    const secret = `whsec_${Buffer.alloc(24, 7).toString('base64')}`;
    return {
      logLevel: 'debug',
      destinations: { team: { url: this.receiver.url, secret } },
      sources: {
        ...Object.fromEntries(
          PROVIDERS.map((provider) => [provider, { provider, currency: 'USD' }]),
        ),
        own: { provider: 'own' },
        warehouse: { provider: 'vrio', api: apiOf(this.vrio, PATIENT), flows: { fulfilment: {} } },
        dock: {
          provider: 'opendock',
          api: { ...login, email: 'hub@example.com', password },
          flows: { bol: { document: 'upload' } },
        },
        polled: {
          provider: 'shoprocket',
          api: apiOf(this.polled, PATIENT),
          flows: { poll: { every: '1s' }, refund: {} },
        },
      },
    };
  }

  /** `most` limits how many of each provider's fixtures are sent. */
  async meet(person: Person, most = Infinity): Promise<void> {
    const first = (await this.hub.list('/deliveries')).length;
    this.sent.set(person, []);
    await Promise.all(
      PROVIDERS.map((name) => this.send(person, name, person.webhooks(name).slice(0, most))),
    );
    await this.oddBodies(person);
    await Promise.all([this.fulfilment(person), this.billOfLading(person), this.refund(person)]);
    for (const courier of this.couriers) await courier.settle();
    this.met.set(person, [first, (await this.hub.list('/deliveries')).length]);
  }

  /** A way to reach them, and what has none. */
  async requestOf(person: Person) {
    const aggregates = (await this.aggregatesOf(person)).filter(({ source }) =>
      ANONYMOUS.includes(source),
    );
    const deliveries = (await this.deliveriesOf(person))
      .filter(({ source, eventType }) => UNCONNECTED.test(`${source} ${eventType}`))
      .map(({ id }) => id);
    return { email: person.email, phone: person.phone, aggregates, deliveries };
  }

  async aggregatesOf(person: Person) {
    const refs: { kind: string; source: string; externalId: string }[] = [];
    for (const kind of KINDS)
      for (const { source, externalId } of await this.hub.list(`/${kind}`))
        if (person.owns(externalId)) refs.push({ kind, source, externalId });
    return refs;
  }

  async deliveriesOf(person: Person) {
    const [first, end] = this.met.get(person)!;
    // A poll may bring one person's order while the other is being met.
    return (await this.hub.list('/deliveries')).filter(({ source, events }, at) =>
      source === 'polled' ? person.owns(events[0]?.externalId ?? '') : at >= first && at < end,
    );
  }

  async send(person: Person, source: string, bodies: unknown[]): Promise<void> {
    for (const body of bodies) {
      expect((await this.hub.send(source, body)).status).toBe(200);
      this.sent.get(person)!.push([source, body]);
    }
  }

  private async oddBodies(person: Person): Promise<void> {
    const { email } = person;
    const order = (id: number, changes = {}) =>
      person.webhook('shopify', 'orders.create', { id, ...changes });
    const zipped = order(7001);
    await this.send(person, 'shopify', [
      withHeaders(gzipSync(bytesOf(zipped)), zipped.headers),
      order(7002, { padding: `${'.'.repeat(1_200_000)} ${person.text('large')}` }),
      // Its reason quotes what cannot be read.
      order(7003, { total_price: person.text('parked') }),
      passed({ email, note: person.text('passed') }),
      passed({ phone: person.phone, note: person.text('passedByPhone') }),
      passed({ order_id: Number(person.id(7002)), note: person.text('passedById') }),
      passed(`name=${person.text('notJson')}&email=${encodeURIComponent(email)}` as never),
    ]);
    await this.send(person, 'ayor', [
      person.webhook('ayor', 'pubsub_envelope', {
        'message.data': btoa(
          JSON.stringify({
            event_id: 'unreadable',
            event_type: 'order.created',
            timestamp: 'never',
            data: { order_id: 'unreadable', client_info: { full_name: '', email: '' } },
          }),
        ),
      }),
    ]);
    const [id, at] = [person.id('own-'), '2026-03-02T12:00:00Z'];
    const names = { billed: person.text('billed'), shipped: person.text('shipped') };
    const body = bytesOf({ type: 'sold', id, at, email, ...names });
    await this.hub.fetch('/webhooks/own', { method: 'POST', body, headers: { 'x-token': SECRET } });

    const dismissed = await delivered(this.hub, order(7004), 'shopify');
    await this.accepted(`/deliveries/${dismissed}/dismiss`, { note: person.text('dismissal') });
    await verdict(this.hub, 'opendock', create({ notes: person.mark }));
  }

  /** The provider refuses its tracking in words that quote the person, and an operator adds a note. */
  private async fulfilment(person: Person): Promise<void> {
    const [id, ago] = [person.id(8001), (minutes: number) => inMs(-minutes * 60_000)];
    const flow = `fulfilment:warehouse:${id}`;
    this.vrio.schedule(id, person.id(8002), ago(60), ago(60));
    await flowIn(this.hub, flow, 'waiting', /tracking/);
    const address = { lname: person.text('lname'), address1: person.text('street') };
    this.vrio.moveTo(id, address, ago(50));
    await this.couriers[0]!.settle();

    const error = { code: 'invalid', message: `No delivery to ${person.text('providerError')}` };
    for (let times = 0; times < 2; times++)
      this.vrio.next('track', async () => ({ status: 400, body: { error } }), id);
    await this.accepted(`/shipments/warehouse/${id}/tracking`, { trackingNumber: `1Z${id}` });
    await flowIn(this.hub, flow, 'needs_attention', new RegExp(person.mark));
    await this.accepted(`${flowPath(flow)}/retry`, { note: person.text('flowNote') });
    await until('the second refusal', () => this.vrio.callsTo('track', id).length === 2);
    await flowIn(this.hub, flow, 'needs_attention');
  }

  private async billOfLading(person: Person): Promise<void> {
    const id = person.id('a-');
    this.dock.setStatus(id, 'Completed', { notes: person.text('dockNotes') });
    this.dock.arrive(id, person.text('trailer'), {
      companyHint: person.text('haulier'),
      licensePlate: person.text('plate'),
    });
    await flowIn(this.hub, `bol:dock:${id}`, 'needs_attention', /uploaded/);
    // The text of one that the hub renders is compressed, so a search would never find it.
    const pdf = `%PDF-1.4\n% ${person.text('bill')}\n%%EOF`;
    await this.hub.api('PUT', `/appointments/dock/${id}/bol`, pdf, {
      'content-type': 'application/pdf',
    });
    await flowIn(this.hub, `bol:dock:${id}`, 'waiting', /signature/);
    this.dock.sign(id);
    await flowIn(this.hub, `bol:dock:${id}`, 'done');
  }

  /** Of an order that only a poll finds. */
  private async refund(person: Person): Promise<void> {
    const id = person.id('polled-');
    this.polled.place(id);
    this.rename(person);
    this.polled.change(id, 'paid');
    await until('the poll', async () => {
      const { json } = await this.hub.api('GET', `/orders/polled/${id}`);
      return json.paymentStatus === 'paid' && json.customer?.name?.includes(person.mark);
    });
    const reason = person.text('refundReason');
    await this.accepted(`/orders/polled/${id}/refund`, { reason });
    await until('the refund', async () => (await this.hub.view('orders', 'polled', id)).refunded);
  }

  /** Waits until a round that began after now has ended, and its findings are in the views. */
  async polledAll(): Promise<void> {
    const begun = () =>
      this.polled.calls.filter(({ operation }) => operation.startsWith('list_')).length;
    const before = begun();
    await until('a round of the poll', () => begun() >= before + 2);
    await this.hub.settle();
  }

  rename(person: Person): void {
    const customer = { email: person.email, firstName: person.text('polled') };
    Object.assign(this.polled.orders.get(person.id('polled-'))!, { customer });
  }

  private async accepted(path: string, body: object): Promise<void> {
    const { status, bytes } = await this.hub.api('POST', path, body);
    if (status >= 300) throw new Error(`POST ${path} answered ${status}: ${bytes}`);
  }
}
