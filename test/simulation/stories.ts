// What happens at the providers, and what users ask for, while the hub runs. A story never says
// what the hub should do: the oracle works that out from what came to pass.
import { setTimeout as sleep } from 'node:timers/promises';
import type {
  PointsSimulator,
  SalesboothSimulator,
  ShoprocketSimulator,
  VrioSimulator,
} from '#sandbox';
import { DAY, flowPath, inMs } from '../support/rig';
import { Journal, SHIPMENT, statusesIn } from './journal';
import { Random } from './random';
import { ORDER_TOTAL } from './refunds';
import type { World } from './world';

type Step = () => unknown;

class Story {
  readonly id: string;

  constructor(
    protected readonly world: World,
    protected readonly journal: Journal,
    readonly random: Random,
  ) {
    this.id = journal.id;
  }

  /** Pauses only spread the events. They also keep two from having the same time. */
  pause(mostMs = 700): Promise<void> {
    return sleep(5 + this.random.below(this.random.pick([mostMs / 10, mostMs])));
  }

  async inTurn(...steps: Step[]): Promise<void> {
    for (const step of steps) await this.pause().then(step);
  }

  /** Takes from `least` to `most` of the steps, any of which may come again. */
  some(least: number, most: number, steps: Step[]): Promise<void> {
    const length = least + this.random.below(most - least + 1);
    return this.inTurn(...Array.from({ length }, () => this.random.pick(steps)));
  }

  /** The provider is down for this story, so a request that is made now has to wait. */
  async inOutage(request: Step, news: Step[]): Promise<void> {
    this.journal.isUnavailable = true;
    await request();
    await this.some(1, 1, news);
    await this.pause();
    this.journal.isUnavailable = false;
  }

  calm(flow: string, key = this.id): Promise<void> {
    return this.world.calm(`${flow}:${this.journal.source}:${key}`);
  }

  protected ask(name: string, kind: string, path = name): Promise<void> {
    return this.world.ask(name, this.id, `/${kind}/${this.journal.source}/${this.id}/${path}`);
  }

  protected operate(name: string, flow: string): Promise<void> {
    const path = flowPath(`${flow}:${this.journal.source}:${this.id}`);
    return this.world.ask(name, this.id, `${path}/${name}`);
  }

  protected capturedThere(): void {
    this.journal.wasCapturedThere = true;
    this.simulator.capture(this.id);
  }

  protected get simulator() {
    return this.world.providers.simulators[this.journal.source];
  }
}

/** Vrio's times are whole seconds, and of two changes in one second it doesn't say which is last. */
const nextSecond = () => sleep(1010 - (Date.now() % 1000));

class VrioOrder extends Story {
  readonly vrio: VrioSimulator = this.simulator;
  private hasTrigger = false;

  authorize(how: { capturesWhenShipped?: boolean; declines?: number } = {}): void {
    const { random } = this;
    this.hasTrigger = how.capturesWhenShipped ?? false;
    const odds = { declines: random.chance(0.2) ? 1 : 0, captureDelayMs: random.pick([0, 0, 80]) };
    this.vrio.authorize(this.id, { ...odds, ...how });
  }

  askCapture = () => this.ask('capture', 'orders');
  askVoid = () => this.ask('void', 'orders');
  retry = () => this.operate('retry', 'capture');
  edit = () => nextSecond().then(() => this.vrio.editOrder(this.id));
  cancelOrder = () => this.vrio.cancelOrder(this.id, this.random.pick(['cancelled', 'rejected']));
  captureThere = () => this.holds.length > 0 && this.capturedThere();
  voidThere = () => this.holds.forEach((id) => this.vrio.void(id));

  authorizeAgain = async () => {
    await nextSecond();
    if (this.holds.length > 0) this.vrio.authorize(this.id, { total: '40.00' });
  };

  schedule = () => {
    if (!this.journal.has('captured') && !(this.hasTrigger && this.holds.length > 0)) return;
    const part = `${this.id}.${this.shipments(...SHIPMENT).length + 1}`;
    const isPostdated = this.random.chance(0.1);
    if (isPostdated) this.journal.postdated.add(part);
    this.vrio.schedule(part, this.id, inMs(isPostdated ? 30 * DAY : 0));
  };

  cancel = () => this.onOne('scheduled', (part) => this.vrio.cancel(part));
  cancelAll = () => this.shipments('scheduled').forEach((part) => this.vrio.cancel(part));
  swap = () => this.inTurn(this.cancel, this.schedule);
  move = () => this.onOne('scheduled', (part) => this.vrio.moveTo(part, { city: 'Tacoma' }));
  shipThere = () => this.onOne('scheduled', (part) => this.vrio.ship(part, `9400${part}`));
  giveBack = () => this.onOne('shipped', (part) => this.vrio.authorizeReturn(part));
  skip = () => nextSecond().then(() => this.onOne('scheduled', (part) => this.vrio.skip(part)));

  unskip = async () => {
    await nextSecond();
    this.onOne('skipped', (part) => {
      this.vrio.schedule(part, this.id, inMs(this.journal.postdated.has(part) ? 30 * DAY : 0));
    });
  };

  track = () =>
    this.onOne('scheduled', (part) => {
      const path = `/shipments/${this.journal.source}/${part}/tracking`;
      return this.world.ask('track', part, path, { trackingNumber: `1Z${part}` });
    });

  readonly holdNews = [
    this.edit,
    this.authorizeAgain,
    this.cancelOrder,
    this.voidThere,
    this.captureThere,
  ];
  readonly requests = [this.askCapture, this.askCapture, this.askVoid];
  readonly shipmentNews = [
    ...[this.schedule, this.cancel, this.cancelAll, this.swap, this.move],
    ...[this.skip, () => this.inTurn(this.skip, this.unskip), this.shipThere, this.giveBack],
  ];

  private get holds(): string[] {
    return [...this.vrio.payments.get(this.id)!.holds];
  }

  private shipments(...statuses: string[]): string[] {
    const all = [...statusesIn(this.journal.all(...SHIPMENT))];
    return all.filter(([, status]) => statuses.includes(status)).map(([part]) => part);
  }

  private onOne(status: string, act: (part: string) => unknown): unknown {
    const parts = this.shipments(status);
    return parts.length > 0 && act(this.random.pick(parts));
  }
}

class PointsOrder extends Story {
  readonly points: PointsSimulator = this.simulator;

  askCapture = () => this.ask('capture', 'orders');
  askVoid = () => this.ask('void', 'orders');
  captureThere = () => this.isHeld && this.capturedThere();
  cancelThere = () => this.isHeld && this.points.cancel(this.id);
  ship = () => this.setShipping('delivery_is_in_progress');
  cancelShipping = () => this.setShipping('cancelled');

  readonly news = [this.ship, this.ship, this.cancelShipping, this.captureThere, this.cancelThere];

  private get isHeld(): boolean {
    return !this.journal.has('captured', 'voided');
  }

  private setShipping(status: string): void {
    if (!this.journal.has('voided')) this.points.setShipping(this.id, status);
  }
}

/** Refunds that are made elsewhere have amounts that no request has, so the oracle can tell them apart. */
class PaidOrder extends Story {
  readonly shop: PointsSimulator | ShoprocketSimulator = this.simulator;

  pay(): Promise<void> {
    const { shop, id } = this;
    if ('sell' in shop) shop.sell(id, ORDER_TOTAL / 100);
    else {
      shop.place(id);
      shop.change(id, 'paid');
    }
    return this.world.paid(this.journal.source, id);
  }

  askSmall = () => this.askRefund(500);
  askLarge = () => this.askRefund(1200);
  askRest = () => this.askRefund(undefined);
  askTwice = () => Promise.all([this.askSmall(), this.askSmall()]);

  refundThere = () => {
    const amount = this.random.pick([70, 1310]);
    if (amount <= this.shop.left(this.id)) this.shop.refund(this.id, amount);
  };

  cancelThere = () => {
    const { shop, id } = this;
    return 'sell' in shop || shop.refunds.has(id)
      ? this.refundThere()
      : shop.change(id, 'cancelled');
  };

  readonly requests = [this.askSmall, this.askTwice, this.askLarge, this.askLarge, this.askRest];
  readonly news = [this.refundThere, this.refundThere, this.cancelThere];

  private askRefund(amount: number | undefined): Promise<void> {
    const { source } = this.journal;
    const currency = source === 'points' ? 'SAR' : 'GBP';
    const body = amount ? { amount: { amount, currency } } : {};
    return this.world.ask(
      'refund_order',
      this.id,
      `/orders/${source}/${this.id}/refund`,
      body,
      amount,
    );
  }
}

class Escrow extends Story {
  readonly booth: SalesboothSimulator = this.simulator;

  /** Links the goods first, as the flow can't wait for what it doesn't know of. */
  async open(carrier: keyof Escrow['journeys']): Promise<Step> {
    const parts = (carrier === 'ayor' ? ['a'] : ['a', 'b']).map((each) => `${this.id}.${each}`);
    const isLinked = carrier !== 'sellfern';
    this.journal.goods.push(...parts.map((part) => ({ part, isLinked })));
    const from = { kind: 'escrows', source: 'booth', externalId: this.id };
    const kind = carrier === 'trackpod' ? 'shipments' : 'orders';
    for (const externalId of isLinked ? parts : [this.id])
      await this.world.post('/links', { from, to: { kind, source: carrier, externalId } });
    const approval = this.random.chance(0.25) ? ['approval'] : [];
    this.journal.conditions = 1 + approval.length;
    this.booth.hold(this.id, this.id, ['delivery', ...approval]);
    return () => this.journeys[carrier](parts);
  }

  askRelease = () => this.ask('release', 'escrows');
  askRefund = () => this.ask('refund', 'escrows');
  askFulfil = () => this.ask('fulfil', 'escrows', 'conditions/cond_1/fulfil');
  dispute = () => this.status === 'held' && this.booth.dispute(this.id);
  expire = () => this.status === 'held' && this.booth.expireEscrow(this.id);
  refundThere = () => this.status === 'held' && this.booth.refund(this.id);
  releaseThere = () => this.status === 'held' && this.booth.release(this.id);
  cancelDeal = () => !this.booth.deals.has(this.id) && this.booth.cancelDeal(this.id);
  expireDeal = () => !this.booth.deals.has(this.id) && this.booth.expireDeal(this.id);
  approve = () => this.fulfilThere('approval');
  confirmThere = () => this.fulfilThere('delivery');

  readonly requests = [this.askRelease, this.askRelease, this.askRefund, this.askFulfil];
  readonly news = [
    ...[this.dispute, this.cancelDeal, this.cancelDeal, this.expireDeal, this.expire],
    ...[this.refundThere, this.releaseThere, this.approve, this.confirmThere],
  ];

  private readonly journeys = {
    /** One order in two parcels, of which the second is slow, and may never come. */
    sellfern: async ([first, second]: string[]) => {
      const parcel = (part: string, event: string, name: string) => () =>
        this.report('sellfern', part, name, {
          event: `order.fulfillment.${event}`,
          order_id: this.id,
          tracking_number: `9400${part}`,
          occurred_at: new Date().toISOString(),
        });
      await this.inTurn(...[first!, second!].map((part) => parcel(part, 'shipped', 'under way')));
      await this.inTurn(parcel(first!, 'delivered', 'delivered'));
      if (this.random.chance(0.5)) await this.inTurn(parcel(second!, 'delivered', 'delivered'));
    },

    /** Two deliveries of different goods. */
    trackpod: async (parts: string[]) => {
      const delivery = (part: string, name: string) => () =>
        this.report('trackpod', part, name, {
          Metadata: {
            Event: name === 'called off' ? 'OrderDeleted' : 'OrderUpdated',
            Date: new Date().toISOString(),
          },
          Data: {
            Id: part,
            StatusId: { 'under way': 1, delivered: 3, partial: 4 }[name],
            GoodsList: [{ GoodsId: part, Quantity: 2 }],
          },
        });
      const ends = ['delivered', 'delivered', 'delivered', 'partial', 'under way', 'called off'];
      await this.inTurn(...parts.map((part) => delivery(part, 'under way')));
      await this.inTurn(...parts.map((part) => delivery(part, this.random.pick(ends))));
    },

    /** One order, whose delivery may be cancelled and made again, and which may come back. */
    ayor: async ([part]: string[]) => {
      const names = { IN_TRANSIT: 'under way', CANCELLED: 'waiting', DELIVERED: 'delivered' };
      const delivery = (status: string) => () =>
        this.report('ayor', part!, names[status] ?? 'returned', {
          event_id: `${part}.${this.journal.facts.length}`,
          event_type: 'order.updated',
          timestamp: new Date().toISOString(),
          data: { order_id: part, confirmation_status: 'Confirmed', delivery_status: status },
        });
      const setback = this.random.chance(0.3) ? ['CANCELLED', 'IN_TRANSIT'] : [];
      const end = this.random.pick([
        [],
        ['DELIVERED'],
        ['DELIVERED', 'RETURNED'],
        ['DELIVERED', 'RETURNED'],
      ]);
      await this.inTurn(...['IN_TRANSIT', ...setback, ...end].map(delivery));
    },
  };

  private get status(): string {
    return this.booth.escrows.get(this.id)!.status;
  }

  private fulfilThere(type: string): void {
    const { conditions } = this.booth.escrows.get(this.id)!;
    const open = conditions.find((each) => each.type === type && each.status === 'pending');
    if (open && this.status === 'held') this.booth.fulfil(this.id, open.id!);
  }

  private report(source: string, id: string, name: string, body: object): void {
    this.world.providers.announce(source, body, { id, name });
  }
}

class Subscription extends Story {
  readonly booth: SalesboothSimulator = this.simulator;

  fallPastDue = () => this.booth.fallPastDue(this.id, { declines: this.random.pick([0, 1, 1, 9]) });
  renew = () => this.change('renewed');
  end = () => this.change(this.random.pick(['cancelled', 'suspended']));
  resolve = () => this.operate('resolve', 'dunning');

  replayOldArrears(): void {
    this.journal.isHistory = true;
    this.booth.fallPastDue(this.id, { at: inMs(-4 * DAY) });
  }

  private change(event: 'renewed' | 'cancelled' | 'suspended'): void {
    if (this.booth.subscriptions.get(this.id)!.status === 'past_due')
      this.booth.changeSubscription(this.id, event);
  }
}

function story<Kind extends Story>(
  name: string,
  source: string,
  Of: new (world: World, journal: Journal, random: Random) => Kind,
  plot: (story: Kind) => Promise<unknown>,
) {
  return async (world: World, id: string) => {
    const journal = new Journal(id, name, source);
    world.journals.set(id, journal);
    const told = new Of(world, journal, new Random(world.seed, 'story', id));
    await sleep(told.random.below(1200));
    await plot(told);
  };
}

const CARRIERS = ['sellfern', 'trackpod', 'ayor'] as const;

/** They are told in turn, so a short run has some of each. */
const STORIES = [
  story('a hold is captured at once, and its order shipped', 'prompt', VrioOrder, async (it) => {
    if (it.random.chance(0.1)) return it.vrio.authorize(it.id, { responseCode: 101 });
    it.authorize();
    await it.some(0, 2, [...it.holdNews, it.askVoid]);
    await it.calm('capture');
    await it.inTurn(it.schedule, () => it.some(0, 2, it.shipmentNews), it.track);
  }),

  story('a capture is declined, and the order edited', 'prompt', VrioOrder, async (it) => {
    it.authorize({ declines: 1 });
    await it.calm('capture');
    await it.inTurn(it.edit);
    if (it.random.chance(0.5)) await it.some(1, 1, [it.retry, it.authorizeAgain, ...it.requests]);
  }),

  story('a sale is called off as it is about to ship', 'prompt', VrioOrder, async (it) => {
    it.vrio.sell(it.id);
    it.schedule();
    const news = [it.cancel, it.cancel, it.skip, it.cancelOrder];
    await (it.random.chance(0.5) ? it.inOutage(it.track, news) : it.some(1, 1, news));
  }),

  story("anything befalls an order with Vrio's trigger", 'vrio', VrioOrder, async (it) => {
    it.authorize({ capturesWhenShipped: true });
    it.schedule();
    await Promise.all([
      it.some(0, 1, it.holdNews),
      it.some(0, 2, it.shipmentNews),
      it.some(1, 2, [it.track, it.track, it.track, ...it.requests]),
    ]);
  }),

  story('a shipment is cancelled, and may be replaced', 'vrio', VrioOrder, async (it) => {
    it.authorize({ capturesWhenShipped: true });
    it.schedule();
    await it.some(1, 2, [it.swap, it.swap, it.cancelAll]);
    await it.some(0, 1, [it.track]);
  }),

  story(
    "goods come back after the trigger's capture is declined",
    'vrio',
    VrioOrder,
    async (it) => {
      it.authorize({ capturesWhenShipped: true, declines: 1 });
      await it.inTurn(it.schedule, it.shipThere);
      await it.inOutage(it.askCapture, [it.giveBack, it.edit]);
    },
  ),

  story('a request about a hold waits out an outage', 'vrio', VrioOrder, async (it) => {
    it.authorize({ capturesWhenShipped: it.random.chance(0.5) });
    it.schedule();
    await it.inOutage(it.random.pick(it.requests), [...it.holdNews, it.cancelAll, it.shipThere]);
    await it.some(0, 1, [it.retry, ...it.requests]);
  }),

  story('anything befalls an order at Points', 'points', PointsOrder, async (it) => {
    it.points.authorize(it.id);
    const request = it.random.pick([it.askCapture, it.askVoid]);
    if (it.random.chance(0.3)) await it.inOutage(request, it.news);
    else await Promise.all([it.some(1, 3, it.news), it.random.chance(0.3) && it.inTurn(request)]);
  }),

  ...['points', 'shop'].map((source) =>
    story(`an order at ${source} is refunded in parts`, source, PaidOrder, async (it) => {
      await it.pay();
      await Promise.all([
        it.some(1, 3, it.requests),
        it.random.chance(0.4) && it.some(1, 1, it.news),
      ]);
    }),
  ),

  ...['points', 'shop'].map((source) =>
    story(`a refund at ${source} waits out an outage`, source, PaidOrder, async (it) => {
      await it.pay();
      await it.some(0, 1, [it.askSmall]);
      await it.inOutage(it.random.pick(it.requests), it.news);
      await it.some(0, 1, it.requests);
    }),
  ),

  ...CARRIERS.map((carrier) =>
    story(`an escrow waits for goods from ${carrier}`, 'booth', Escrow, async (it) => {
      await it.inTurn(await it.open(carrier), it.approve);
    }),
  ),

  story('a deal is cancelled before its goods leave', 'booth', Escrow, async (it) => {
    await it.open(it.random.pick(CARRIERS));
    await it.inTurn(it.cancelDeal);
  }),

  story('anything befalls an escrow', 'booth', Escrow, async (it) => {
    const journey = await it.open(it.random.pick(CARRIERS));
    await Promise.all([
      it.random.chance(0.7) && journey(),
      it.some(1, 2, it.news),
      it.some(0, 2, it.requests),
    ]);
  }),

  story('a request about an escrow waits out an outage', 'booth', Escrow, async (it) => {
    const journey = await it.open(it.random.pick(CARRIERS));
    await it.inOutage(it.random.pick(it.requests), [journey, journey, journey, ...it.news]);
    await it.some(0, 1, it.requests);
  }),

  story('an escrow is disputed while a request waits', 'booth', Escrow, async (it) => {
    await it.open('ayor');
    await it.inOutage(it.random.pick([it.askRelease, it.askRefund]), [it.dispute]);
    await it.some(0, 1, [it.askFulfil]);
  }),

  story('a subscription falls past due', 'booth', Subscription, async (it) => {
    if (it.random.chance(0.2)) return it.replayOldArrears();
    it.fallPastDue();
    await it.pause(2000);
    await it.some(0, 1, [it.renew, it.end]);
  }),

  story('a subscription falls past due twice', 'booth', Subscription, async (it) => {
    it.fallPastDue();
    await it.calm('dunning');
    await it.inTurn(it.resolve, it.renew, it.fallPastDue);
  }),
];

export function tell(world: World, number: number): Promise<void> {
  return STORIES[number % STORIES.length]!(world, `s${number}`);
}
