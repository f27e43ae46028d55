import { adapter, viewsAfter } from '../../../test/support/adapter';
import { fixture } from '../../../test/support/fixtures';
import { inEveryOrder } from '../../../test/support/permutations';

describe.each([
  ['zalinkai', 'storeId', 'ord_3306'],
  ['dzbuild', 'store_id', '2217'],
])('one order id at two stores of %s', (provider, key, id) => {
  const created = fixture(provider, 'order.created', { [key]: 'north' });
  const cancelled = fixture(provider, 'order.cancelled', { [key]: 'south' });

  it('refuses the second, and names the setting that takes both', () => {
    for (const payloads of inEveryOrder([created, cancelled]))
      expect(() => adapter(provider).after(...payloads)).toThrow(/set the source's mainStore/);
  });

  it('is two orders in any order of arrival, with the plain id for the main store', () => {
    const { source } = adapter(provider, { mainStore: 'north' });
    expect(source.settings.readingSettings()).toMatchObject({ mainStore: 'north' });
    for (const payloads of inEveryOrder([created, cancelled]))
      expect(viewsAfter(source, payloads)).toMatchObject({
        [`orders/${id}`]: { status: 'pending', storeId: 'north' },
        [`orders/south:${id}`]: { status: 'cancelled', storeId: 'south' },
      });
  });

  it('is one order if an event names no store', () => {
    const unnamed = fixture(provider, 'order.cancelled', { [key]: undefined });
    expect(adapter(provider).after(created, unnamed)).toMatchObject({
      externalId: id,
      status: 'cancelled',
    });
  });
});
