import { fixture } from '../support/fixtures';
import { Hub } from '../support/hub';
import { retranslate, shownOf } from './views';

const shop = (settings: object = {}) => ({ provider: 'zalinkai', ...settings });

it("parks an order with another store's id, until the source tells its stores apart", async () => {
  const first = fixture('zalinkai', 'order.created', { storeId: 'north' });
  const second = fixture('zalinkai', 'order.cancelled', { storeId: 'south' });
  const hub = await Hub.start({ settings: { sources: { shop: shop() } } });
  for (const payload of [first, second]) {
    await hub.deliver('shop', payload);
    await hub.settle();
  }
  const [parked] = await hub.list('/deliveries?state=parked');
  expect(parked.reason).toMatch(/^The order .* set the source's mainStore/);
  expect(await retranslate(hub, { source: 'shop' })).toMatchObject({ different: 0 });

  // Undoing a dismissal is a correction, and must not merge them either.
  for (const action of ['dismiss', 'retry']) {
    expect((await hub.api('POST', `/deliveries/${parked.id}/${action}`, {})).status).toBe(202);
    await hub.settle();
  }
  expect(await hub.list('/deliveries?state=parked')).toHaveLength(1);
  expect(await hub.list('/orders')).toMatchObject([{ storeId: 'north', status: 'pending' }]);
  await hub.stop();

  const fixed = shop({ mainStore: 'south' });
  await hub.start({ settings: { sources: { shop: fixed, fresh: fixed } } });
  await retranslate(hub, { source: 'shop' });
  await hub.deliver('fresh', second, first);
  await hub.settle();
  const shown = await shownOf(hub, 'shop');
  expect(Object.keys(shown.views).sort()).toEqual(['orders north:ord_3306', 'orders ord_3306']);
  expect(shown).toEqual(await shownOf(hub, 'fresh'));
  await hub.stop();
});
