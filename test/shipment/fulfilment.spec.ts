import { VrioSimulator } from '#sandbox';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { apiOf, callsOf, Courier, DAY, flowIn, flowPath, inMs, PATIENT } from '../support/rig';
import { until } from '../support/until';

let hub: Hub;
const vrio = new VrioSimulator('America/Denver');
const hasty = new VrioSimulator();
const courier = new Courier(vrio, 'vrio', () => hub);
const hastyCourier = new Courier(hasty, 'hasty', () => hub);

const ago = (minutes: number) => inMs(-minutes * 60_000);
const reaches = (id: string, state: string, reason?: RegExp) =>
  flowIn(hub, `fulfilment:vrio:${id}`, state, reason);
const track = (id: string, body: object) => hub.api('POST', `/shipments/vrio/${id}/tracking`, body);

async function told(id: string) {
  const events = await hub.list(`/shipments/vrio/${id}/events`);
  return events
    .filter(({ type }) => type.includes('release'))
    .map(({ type, data }) => `${type.split('.')[2]} ${data.reported.release.address.city}`);
}

async function released(id: string) {
  vrio.schedule(id, `o${id}`, ago(60), ago(60));
  await reaches(id, 'waiting', /tracking/);
}

beforeAll(async () => {
  await Promise.all([vrio.start(), hasty.start()]);
  hub = await Hub.start({
    settings: {
      links: { trackingNumbers: true },
      sources: {
        vrio: {
          provider: 'vrio',
          timezone: 'America/Denver',
          api: apiOf(vrio, PATIENT),
          flows: { fulfilment: { carriers: { DHL: 4 } } },
        },
        hasty: {
          provider: 'vrio',
          api: apiOf(hasty, PATIENT),
          flows: { fulfilment: { trackingWithin: '300ms' } },
        },
        other: { provider: 'vrio' },
      },
    },
  });
});

afterAll(async () => {
  for (const each of [courier, hastyCourier]) each.stop();
  await Promise.all([vrio.stop(), hasty.stop()]);
});

describe('the release', () => {
  it('waits for the date, follows a reschedule, and carries the current address', async () => {
    vrio.schedule('1', 'o1', inMs(30 * DAY), ago(3));
    vrio.moveTo('1', { city: 'Tacoma' }, ago(2));
    await courier.settle();
    await reaches('1', 'waiting', /Releasing at/);
    expect(await told('1')).toEqual([]);

    vrio.schedule('1', 'o1', inMs(2000), ago(1));
    await reaches('1', 'waiting', /tracking/);
    await hub.settle();
    const view = await hub.view('shipments', 'vrio', 1);
    expect(view).toMatchObject({ status: 'released', release: { items: [{ sku: 'KET-01' }] } });
    expect(view.release.releasedAt >= view.scheduledFor).toBe(true);
    expect(view.updatedAt < ago(1).toISOString()).toBe(true);
    expect(await told('1')).toEqual(['released Tacoma']);
  });

  it('never comes for a cancellation that overtook the schedule', async () => {
    const webhooks = courier.intercept(() => [vrio.schedule('2', 'o2'), vrio.cancel('2')]);
    courier.send(...webhooks.reverse());
    await reaches('2', 'cancelled');
    expect(await told('2')).toEqual([]);
  });

  it('gives way to changes that are older than it and arrive after it', async () => {
    await released('3');
    vrio.moveTo('3', { city: 'Reno' }, ago(50));
    await until('the amendment', async () => (await told('3')).length === 2);
    vrio.skip('3', ago(40));
    await reaches('3', 'waiting', /skipped/);
    vrio.schedule('3', 'o3', ago(60), ago(30));
    await reaches('3', 'waiting', /tracking/);
    vrio.schedule('3', 'o3', inMs(DAY), ago(20));
    await reaches('3', 'waiting', /Releasing at/);
    expect(await told('3')).toEqual([
      'released Boise',
      'release_amended Reno',
      'release_cancelled Reno',
      'released Reno',
      'release_cancelled Reno',
    ]);
  });

  it('is called off by a cancellation, after which tracking is refused', async () => {
    await released('4');
    vrio.cancel('4');
    await reaches('4', 'cancelled');
    expect(await told('4')).toEqual(['released Boise', 'release_cancelled Boise']);
    expect((await track('4', { trackingNumber: '1Z4' })).json.rule).toBe('shipment_cancelled');
  });
});

describe('tracking', () => {
  it("is posted once, with the carrier's id and the source's time", async () => {
    await released('5');
    const body = { trackingNumber: '1Z5', carrier: 'dhl', shippedAt: '2026-07-01T16:00:00Z' };
    courier.held = [];
    const answers = await Promise.all([track('5', body), track('5', body)]);
    expect(answers.map(({ status }) => status)).toEqual([202, 202]);
    await reaches('5', 'done');
    courier.held = undefined;
    expect(vrio.callsTo('track', '5').map(({ json }) => json)).toEqual([
      { shipment_tracking_id: '1Z5', carrier_id: 4, date_complete: '2026-07-01 10:00:00' },
    ]);
    await hub.settle();
    expect(await hub.view('shipments', 'vrio', 5)).toMatchObject({
      status: 'in_transit',
      trackingNumber: '1Z5',
      carrier: 'DHL',
    });
    expect((await track('5', { trackingNumber: 'other' })).json.rule).toBe('already_shipped');
  });

  it("knows Vrio's own carriers without being told", async () => {
    await released('55');
    await track('55', { trackingNumber: '770055', carrier: 'FedEx' });
    await reaches('55', 'done');
    expect(vrio.callsTo('track', '55')).toMatchObject([{ json: { carrier_id: 3 } }]);
  });

  it('names what is wrong with a request', async () => {
    await released('6');
    const unknown = await track('6', { trackingNumber: '1Z6', carrier: 'Pigeon' });
    expect(unknown.json.rule).toBe('unknown_carrier');
    expect(unknown.json.detail).toMatch(/USPS, UPS, FEDEX, .*HERMES, DHL/);
    for (const body of [{}, { trackingNumber: 6 }, { trackingNumber: 'a', shippedAt: 'noon' }])
      expect((await track('6', body)).status).toBe(400);
  });

  it('is not posted again when its reply is lost and the read cannot tell', async () => {
    await released('7');
    for (let n = 0; n < 2; n++) vrio.next('read_shipment', async () => ({ status: 404 }), '7');
    vrio.next('track', 'fail', '7');
    await track('7', { trackingNumber: '1Z7' });
    const flow = await reaches('7', 'needs_attention', /unanswered/);
    expect(callsOf(flow).filter((call) => call.startsWith('track'))).toEqual(['track unknown']);
    await hub.api('POST', `${flowPath(flow.id)}/retry`);
    await reaches('7', 'done');
    expect(vrio.count('track', '7')).toBe(1);
  });

  it('needs attention when it is late, which is published, and is still taken', async () => {
    hasty.schedule('8', 'o8');
    const { id } = await flowIn(hub, 'fulfilment:hasty:8', 'needs_attention', /no tracking/);
    await hub.api('POST', '/shipments/hasty/8/tracking', { trackingNumber: '1Z8' });
    await flowIn(hub, id, 'done');
    const published = (await hub.list('/feed')).filter(({ subject }) => subject === id);
    expect(published.map(({ type }) => type.split('.')[2])).toEqual([
      'started',
      'needs_attention',
      'finished',
    ]);
  });
});

describe('links', () => {
  let serial = 0;
  const shipped = (id: string, trackingNumber: string) =>
    fixture('vrio', 'shipment_shipped', {
      webhook_event_id: ++serial,
      webhook_event_date: `2026-01-01 00:00:${10 + serial}`,
      'webhook_data.shipment': { shipment_id: id, shipment_tracking_id: trackingNumber },
    });
  const linksOf = async (path: string) =>
    (await hub.list(`${path}/links`)).map((to) => `${to.source}:${to.externalId} ${to.via}`);

  it("come from a provider's id, before the other end has arrived", async () => {
    await released('9');
    await hub.settle();
    expect(await linksOf('/orders/vrio/o9')).toEqual(['vrio:9 id']);
    expect(await linksOf('/shipments/vrio/9')).toEqual(['vrio:o9 id']);
  });

  it('come from equal tracking numbers, and end when one is corrected', async () => {
    await hub.deliver('other', shipped('a', 'ab 123-456'), shipped('c', 'N/A'));
    await hub.deliver('hasty', shipped('b', 'AB123456'), shipped('d', 'N/A'));
    expect(await linksOf('/shipments/other/a')).toEqual(['hasty:b tracking_number']);
    expect(await linksOf('/shipments/hasty/b')).toEqual(['other:a tracking_number']);
    expect(await linksOf('/shipments/other/c')).toEqual([]);
    await hub.deliver('other', shipped('a', 'AB654321'));
    expect(await linksOf('/shipments/hasty/b')).toEqual([]);
  });

  it('come from a request, once, and a bad one is explained', async () => {
    const from = { kind: 'escrows', source: 'other', externalId: 'e/1' };
    const to = { kind: 'shipments', source: 'vrio', externalId: 'unheard-of' };
    const statusOf = async (body: object) => (await hub.api('POST', '/links', body)).status;
    expect([await statusOf({ from, to }), await statusOf({ from: to, to: from })]).toEqual([
      202, 202,
    ]);
    expect(await linksOf('/escrows/other/e%2F1')).toEqual(['vrio:unheard-of request']);
    expect(await statusOf({ from })).toBe(400);
    expect(await statusOf({ from, to: { ...to, kind: 'parcels' } })).toBe(400);
    expect(await statusOf({ from, to: { ...to, source: 'nowhere' } })).toBe(404);
    expect(await statusOf({ from, to: from })).toBe(409);
  });
});
