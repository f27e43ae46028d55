// What happens beside an erasure, at the worst moment.
import { resultOf } from '../corrections/views';
import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { until } from '../support/until';
import { Holds } from './holds';
import { bodyStatus, completed, delivered, order, passed } from './shop';

const holds = new Holds();
let hub: Hub;
beforeAll(async () => {
  const sources = { shop: { provider: 'shopify', erase: true } };
  hub = await Hub.start({ settings: { sources }, env: holds.env });
});

/** Gives the run's id once it can get no further. */
async function eraseAsFarAsItGoes(email: string): Promise<string> {
  const { id } = (await hub.api('POST', '/erasures', { email })).json;
  await until('the sweep to wait or end', async () => {
    const { state, fault } = await hub.get(`/runs/${id}`);
    return state === 'done' || /^Waiting/.test(fault);
  });
  return id;
}

it('removes a body that came between the search and the record of the erasure', async () => {
  await hub.deliver('shop', order(1, 'ana@example.com'));
  const searched = holds.at('searched');
  const request = hub.api('POST', '/erasures', { email: 'ana@example.com' });
  await searched.reached();
  const [hers, other] = [
    await delivered(hub, passed({ order_id: 1 })),
    await delivered(hub, passed({ order_id: 2 })),
  ];
  searched.release();
  await request;
  await completed(hub);
  expect([await bodyStatus(hub, hers), await bodyStatus(hub, other)]).toEqual([410, 200]);
});

it("reads a provider's request before another erasure removes its body", async () => {
  await hub.deliver('shop', order(11, 'bo@example.com'), order(12, 'gift@example.com'));
  const following = holds.at('following');
  const changes = { 'customer.email': 'bo@example.com', orders_to_redact: [12] };
  await hub.send('shop', fixture('shopify', 'customers.redact', changes));
  await following.reached();
  await eraseAsFarAsItGoes('bo@example.com');
  following.release();
  await completed(hub);
  expect((await hub.view('orders', 'shop', 12)).customer).toBeNull();
});

it('takes in a delivery that was applied after the sweep was planned', async () => {
  await hub.deliver('shop', order(31, 'di@example.com'));
  const erasing = holds.at('erasing');
  const run = (await hub.api('POST', '/erasures', { email: 'di@example.com' })).json;
  await erasing.reached();
  const later = { updated_at: '2026-03-09T09:00:00-05:00' };
  const id = await delivered(hub, order(31, 'di@example.com', later));
  await hub.api('POST', `/deliveries/${id}/dismiss`, { note: 'Asked by Surname31' });
  erasing.release();
  expect((await resultOf(hub, run.id)).deliveries).toMatchObject([{}, { id }]);
  expect(await bodyStatus(hub, id)).toBe(410);
  expect(JSON.stringify(await hub.list('/actions'))).not.toContain('Surname31');
});

it('removes a sample that was taken before it, and stored during it', async () => {
  await hub.deliver('shop', order(21, 'cy@example.com'));
  await hub.stop();
  // Read by another mapping, the body has another name.
  const facts = { customer: { name: 'customer.first_name' } };
  const rule = { types: ['orders/create'], aggregate: 'order', id: 'id', time: 'updated_at' };
  const shopify = {
    token: { header: 'X-Token' },
    type: { header: 'X-Shopify-Topic' },
    rules: [{ ...rule, event: 'created', facts }],
  };
  await hub.start({
    settings: { providers: { shopify }, sources: { shop: { provider: 'shopify' } } },
  });

  const compared = holds.at('compared');
  const run = (await hub.api('POST', '/retranslate', { source: 'shop', dryRun: true })).json;
  await compared.reached();
  const erasure = await eraseAsFarAsItGoes('cy@example.com');
  compared.release();
  await resultOf(hub, erasure);
  expect(await resultOf(hub, run.id)).toMatchObject({ different: 1, differences: [] });
});
