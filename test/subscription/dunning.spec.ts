import { SalesboothSimulator } from '#sandbox';
import { Hub } from '../support/hub';
import { apiOf, callsOf, Courier, DAY, flowIn, flowPath, inMs, PATIENT } from '../support/rig';

let hub: Hub;
const booth = new SalesboothSimulator();
const courier = new Courier(booth, 'booth', () => hub);

const flow = (id: string, state: string, reason?: RegExp) =>
  flowIn(hub, `dunning:booth:${id}`, state, reason);
const retry = (id: string) => hub.api('POST', `${flowPath(`dunning:booth:${id}`)}/retry`);
const effects = (id: string) =>
  booth.effects.filter((each) => each.id === id).map(({ name }) => name);
/** The first retry is due, and the second is a day off. */
const yesterday = () => inMs(-DAY);

beforeAll(async () => {
  await booth.start();
  const flows = { dunning: { schedule: ['1d', '2d', '3d'] } };
  const sources = { booth: { provider: 'salesbooth', api: apiOf(booth, PATIENT), flows } };
  hub = await Hub.start({ settings: { sources } });
});

afterAll(async () => {
  courier.stop();
  await booth.stop();
});

it('retries when the time has come, and shows the recovery with no webhook', async () => {
  const at = inMs(-DAY + 1500);
  await hub.deliver('booth', ...courier.intercept(() => booth.fallPastDue('a', { at })));
  courier.held = [];
  const { steps } = await flow('a', 'done');
  courier.held = undefined;
  const sentAt = Date.parse(steps.find(({ kind }) => kind === 'sending').at);
  expect(sentAt).toBeGreaterThanOrEqual(at.getTime() + DAY);
  expect(effects('a')).toEqual(['charge']);
  await hub.settle();
  expect((await hub.view('subscriptions', 'booth', 'a')).status).toBe('active');
});

it('makes one retry for the times that it missed, and waits for the next after a decline', async () => {
  const at = inMs(-2.5 * DAY);
  booth.fallPastDue('b', { at, declines: 9 });
  const { dueAt } = await flow('b', 'waiting');
  expect(Date.parse(dueAt)).toBe(at.getTime() + 3 * DAY);
  expect(effects('b')).toEqual(['declined']);
});

it('does not start the schedule again for another past_due of the same spell', async () => {
  booth.fallPastDue('c', { at: inMs(-DAY / 2) });
  const { dueAt } = await flow('c', 'waiting');
  booth.fallPastDue('c');
  await courier.settle();
  expect((await flow('c', 'waiting')).dueAt).toBe(dueAt);
});

it('stays inside the grace period, and lets an operator try once more', async () => {
  booth.fallPastDue('d', { at: yesterday(), graceMs: 1.5 * DAY, declines: 1 });
  await flow('d', 'needs_attention', /No retry is left/);
  await retry('d');
  await flow('d', 'done');
  expect(effects('d')).toEqual(['declined', 'charge']);

  booth.fallPastDue('e', { at: inMs(-2 * DAY), graceMs: 1.5 * DAY });
  expect(callsOf(await flow('e', 'cancelled', /grace/))).toEqual([]);
});

it.each([
  ['renewed', 'done'],
  ['cancelled', 'cancelled'],
] as const)('stops when it is %s, announced or not', async (event, state) => {
  booth.fallPastDue(event);
  await flow(event, 'waiting');
  booth.changeSubscription(event, event);
  expect(callsOf(await flow(event, state))).toEqual([]);

  const id = `quietly-${event}`;
  const [pastDue] = courier.intercept(() => {
    booth.fallPastDue(id, { at: yesterday() });
    booth.changeSubscription(id, event);
  });
  courier.send(pastDue!);
  expect(callsOf(await flow(id, state))).toEqual(['read_subscription ok']);
});

it('begins again when a recovered subscription falls past due again', async () => {
  booth.fallPastDue('f', { at: yesterday() });
  await flow('f', 'done');
  await courier.settle();
  const at = new Date();
  booth.fallPastDue('f', { at });
  expect(Date.parse((await flow('f', 'waiting')).dueAt)).toBe(at.getTime() + DAY);
});

it.each([
  ['act_and_drop', 0, 'done', ['charge']],
  ['act_and_drop', 1, 'waiting', ['declined']],
  ['fail', 0, 'done', ['charge']],
] as const)(
  'tries the card once after %s, with %d declines',
  async (fault, declines, state, all) => {
    const id = `${fault}-${declines}`;
    courier.held = [];
    booth.next('retry_payment', fault);
    booth.fallPastDue(id, { at: yesterday(), declines });
    courier.send(...courier.held);
    const calls = callsOf(await flow(id, state));
    courier.held = undefined;
    expect(calls.slice(1, 3)).toEqual(['retry_payment unknown', 'read_subscription ok']);
    expect(effects(id)).toEqual(all);
  },
);

it('asks a person when a retry is unanswered and there is no count to tell by', async () => {
  booth.next('retry_payment', 'act_and_drop');
  booth.fallPastDue('g', { at: yesterday(), declines: 1 });
  delete booth.subscriptions.get('g')!.retry_count;
  expect((await flow('g', 'needs_attention', /unanswered/)).inDoubt).toBe(true);
  expect(effects('g')).toEqual(['declined']);
});

it('does not count a refusal of the request as a decline of the card', async () => {
  booth.next('retry_payment', 'decline');
  booth.fallPastDue('h', { at: yesterday() });
  await flow('h', 'needs_attention', /refused: 409/);
  await retry('h');
  await flow('h', 'done');
  expect(effects('h')).toEqual(['charge']);
});
