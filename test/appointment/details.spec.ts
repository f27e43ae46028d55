import { ConduitSimulator } from '#sandbox';
import { Hub } from '../support/hub';
import { apiOf, callsOf, Courier, DAY, flowIn, gate, inMs } from '../support/rig';
import { until } from '../support/until';

let hub: Hub;
const conduit = new ConduitSimulator();
const courier = new Courier(conduit, 'yard', () => hub);
const SEARCH = 'list_appointments';

async function settled(id: string, state = 'done') {
  await courier.settle();
  const flow = await flowIn(hub, `details:yard:${id}`, state);
  await hub.settle();
  return { flow, view: await hub.view('appointments', 'yard', id) };
}

beforeAll(async () => {
  const api = apiOf(await conduit.start(), { attempts: 3, timeout: '30s' });
  const yard = { provider: 'conduit', api, flows: { details: {} } };
  hub = await Hub.start({ settings: { sources: { yard } } });
});

afterAll(async () => {
  courier.stop();
  await conduit.stop();
});

it('fills in a new appointment with one search, however far ahead it is', async () => {
  const start = inMs(200 * DAY);
  conduit.book('a1', start, ['007', ' PO 8', '007']);
  const { flow, view } = await settled('a1');
  expect(view).toMatchObject({ status: 'scheduled', references: ['007', 'PO 8'] });
  expect(view.start).toBe(start.toISOString());
  expect(callsOf(flow)).toEqual([`${SEARCH} ok`]);
});

it('finds one that was made long ago, and follows it to another week', async () => {
  conduit.next(SEARCH, 'fail');
  conduit.book('a2', inMs(DAY), [], inMs(-30 * DAY));
  expect((await settled('a2')).view.start).not.toBeNull();
  const start = inMs(20 * DAY);
  conduit.reschedule('a2', start);
  expect((await settled('a2')).view.start).toBe(start.toISOString());
});

it('fetches again for a webhook that comes during a fetch', async () => {
  const [reply, start] = [gate(), inMs(2 * DAY)];
  let isRead = false;
  conduit.next(SEARCH, async (act) => {
    const stale = structuredClone(await act());
    isRead = true;
    return reply.opened.then(() => stale);
  });
  conduit.book('a3', inMs(DAY), []);
  await until('the fetch', () => isRead);
  conduit.reschedule('a3', start);
  await courier.settle();
  reply.open();
  expect((await settled('a3')).view.start).toBe(start.toISOString());
});

it('needs attention for one that is not listed, unless it is cancelled', async () => {
  conduit.announce('a4', 'APPOINTMENT_CONFIRMED');
  expect((await settled('a4', 'needs_attention')).flow.reason).toMatch(/horizon/);
  conduit.announce('a4', 'APPOINTMENT_CANCELLED');
  expect((await settled('a4')).flow.reason).toMatch(/no longer lists/);
});
