import type { EventStore } from '#event-store';
import { addOnce } from './sets';

it('reads a full set once, however many more are offered', async () => {
  const readStream = jest.fn(() => Promise.resolve([{ data: 'a' }, { data: 'b' }]));
  const store = { readStream } as unknown as EventStore;
  const cause = { correlationId: 'c', causationId: null };
  const add = (member) =>
    addOnce(store, { stream: 's', type: 'T', most: 2 }, member, String, cause);
  expect(await Promise.all([...'cdb'].map(add))).toEqual([undefined, undefined, ['a', 'b']]);
  expect(readStream).toHaveBeenCalledTimes(1);
});
