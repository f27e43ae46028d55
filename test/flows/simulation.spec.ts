// The orders' stories, the order of their webhooks and the faults all come from one seed. Timing
// does not, so the test asserts only what must hold however the calls interleave.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Fault, PointsSimulator, VrioSimulator } from '#sandbox';
import { Hub } from '../support/hub';
import { range } from '../support/traffic';
import { until } from '../support/until';
import { apiOf, DAY, inMs } from './rig';

const SEED = Number(process.env.SIMULATION_SEED ?? 20261218);
const ORDERS = 1000;
const FAULTS: Fault[] = ['decline', 'throttle', 'fail', 'act_and_drop', 'act_and_fail'];
const STATED_REASONS =
  /^(Waiting for (shipment|tracking)|Releasing at|The shipment is skipped)|declined|refused|unanswered|has cancelled this|has sent a shipment that is/;

function randomFrom(seed: number) {
  let state = seed;
  const next = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  return { chance: (p: number) => next() < p, below: (n: number) => Math.floor(next() * n) };
}

const [vrio, points] = [new VrioSimulator(), new PointsSimulator()];
let hub: Hub;
let isOver = false;

afterAll(async () => {
  isOver = true;
  await Promise.all([vrio.stop(), points.stop()]);
});

/** Plays the stories at the providers. */
function tellStories({ chance }: ReturnType<typeof randomFrom>): void {
  for (const id of range(ORDERS).map(String)) {
    if (chance(0.3)) {
      points.authorize(id);
      if (chance(0.1)) points.capture(id);
      else if (chance(0.12)) points.cancel(id);
      else points.setShipping(id, chance(0.15) ? 'cancelled' : 'delivery_is_in_progress');
      continue;
    }
    let minute = -60;
    const next = () => inMs(minute++ * 60_000);
    const how = { capturesWhenShipped: true };
    if (chance(0.05)) {
      vrio.authorize(id, { responseCode: 101, at: next() });
      continue;
    }
    vrio.authorize(id, { ...how, at: next() });
    if (chance(0.2)) vrio.authorize(id, { ...how, total: '40.00', at: next() });
    vrio.schedule(id, id, chance(0.1) ? inMs(30 * DAY) : next(), next());
    if (chance(0.2)) vrio.moveTo(id, { city: 'Tacoma' }, next());
    if (chance(0.1)) {
      vrio.skip(id, next());
      if (chance(0.5)) vrio.schedule(id, id, next(), next());
    }
    if (chance(0.15)) vrio.cancel(id, next());
    else if (chance(0.1)) vrio.capture(id);
  }
}

/** Ships what is released, as far as the feed has told it. */
class Warehouse {
  private cursor = 'start';

  async work(): Promise<number> {
    const { data, next } = await hub.get(`/feed?limit=500&after=${this.cursor}`);
    const released = data.filter(({ type }) => type === 'tributary.shipment.released');
    await Promise.all(
      released.map(({ data: { externalId: id } }) =>
        hub.api('POST', `/shipments/vrio/${id}/tracking`, { trackingNumber: `1Z${id}` }),
      ),
    );
    this.cursor = next;
    return data.length;
  }
}

it(`keeps ${ORDERS} orders straight through reordering, copies, faults and kills`, async () => {
  const [stories, post, faults] = [0, 1, 2].map((n) => randomFrom(SEED + n * 7919));
  const mail: { source: string; body: object }[] = [];
  for (const [source, simulator] of Object.entries({ vrio, points })) {
    await simulator.start();
    simulator.retryAfterSeconds = 0.05;
    simulator.onWebhook = (body) => {
      for (let copies = post.chance(0.15) ? 2 : 1; copies > 0; copies--)
        mail.push({ source, body });
    };
    simulator.chaos = ({ operation }) => {
      if (faults.chance(0.005)) return faults.chance(0.5) ? 'hang' : 'act_and_hang';
      const fault = faults.chance(0.12) ? FAULTS[faults.below(FAULTS.length)] : undefined;
      return fault === 'decline' && operation.startsWith('read') ? undefined : fault;
    };
  }
  tellStories(stories);

  const api = { concurrency: 16, settle: '200ms' };
  const capture = { when: 'shipped' };
  const sources = {
    vrio: { provider: 'vrio', api: apiOf(vrio, api), flows: { capture, fulfilment: {} } },
    points: { provider: 'points', api: apiOf(points, api), flows: { capture } },
  };
  hub = await Hub.start({ settings: { logLevel: 'error', sources } });

  let unsent = 0;
  const senders = range(8).map(async () => {
    while (!isOver) {
      const [letter] = mail.splice(post.below(Math.min(mail.length, 400)), 1);
      unsent += letter ? 1 : 0;
      const answer = letter && (await hub.send(letter.source, letter.body).catch(() => undefined));
      if (letter && answer?.status !== 200) mail.push(letter);
      unsent -= letter ? 1 : 0;
      if (answer?.status !== 200) await sleep(50);
    }
  });

  const warehouse = new Warehouse();
  const callsMade = () => vrio.calls.length + points.calls.length;
  for (const calls of [150, 700, 1400]) {
    await until(`${calls} calls`, async () => (await warehouse.work(), callsMade() >= calls));
    await hub.stop('SIGKILL');
    await hub.start();
  }
  let flows;
  const isAtRest = async () => {
    const before = callsMade();
    if ((await warehouse.work()) > 0 || mail.length + unsent > 0) return false;
    if ((await hub.get('/flows?state=running&limit=1')).data.length > 0) return false;
    await hub.settle();
    flows = await hub.list('/flows');
    const soon = inMs(3_600_000).toISOString();
    const isCalm = flows.every(({ dueAt }) => dueAt === null || dueAt > soon);
    return (
      isCalm && (await warehouse.work()) + mail.length + unsent === 0 && callsMade() === before
    );
  };
  await until('every flow to come to rest', isAtRest, 300_000);
  isOver = true;
  await Promise.all(senders);

  for (const simulator of [vrio, points]) {
    const wrong = range(ORDERS)
      .map(String)
      .filter((id) => {
        const [captures, voids] = [simulator.count('capture', id), simulator.count('void', id)];
        return captures > 1 || (captures > 0 && voids > 0) || simulator.count('track', id) > 1;
      });
    expect(wrong).toEqual([]);
  }

  const cancelled = new Set();
  const releasedTooLate: string[] = [];
  for (const { type, subject } of await hub.list('/feed')) {
    if (type === 'tributary.shipment.cancelled') cancelled.add(subject);
    if (type === 'tributary.shipment.released' && cancelled.has(subject))
      releasedTooLate.push(subject);
  }
  expect(cancelled.size).toBeGreaterThan(50);
  expect(releasedTooLate).toEqual([]);

  const open = flows.filter(({ state }) => state !== 'done' && state !== 'cancelled');
  expect(open.filter(({ reason }) => !STATED_REASONS.test(reason))).toEqual([]);
  const captures = flows.filter(({ flow }) => flow === 'capture');
  const authorized = [...vrio.payments.values()].filter(({ order }) => order.date_authorized);
  expect(captures).toHaveLength(authorized.length + points.orders.size);
  const mistaken = captures.filter(({ source, subject, state }) => {
    const isTaken = { vrio, points }[source].count('capture', subject.externalId) === 1;
    return isTaken !== (state === 'done');
  });
  expect(mistaken).toEqual([]);
  expect(captures.filter(({ state }) => state === 'done').length).toBeGreaterThan(ORDERS / 2);
  expect(await hub.list('/parked')).toEqual([]);
}, 600_000);
