import type { EventStore } from '#event-store';
import { FeedWaits } from './feed-waits';

const HOUR = 3_600_000;

// With the clock stopped, the poll cannot stand in for a missing wake-up call.
beforeEach(() => jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate'] }));
afterEach(() => jest.useRealTimers());

async function waiting() {
  const follow = jest.fn();
  const waits = new FeedWaits({ follow } as unknown as EventStore);
  const client = new AbortController();
  const finds = jest.fn().mockResolvedValue(false);
  const ended = waits.until(finds, HOUR, client.signal);
  await new Promise(setImmediate);
  return { waits, client, finds, ended, grow: follow.mock.calls[0][0] };
}

it('looks again when the log grows', async () => {
  const { finds, ended, grow } = await waiting();
  finds.mockResolvedValue(true);
  grow();
  await ended;
  expect(finds).toHaveBeenCalledTimes(2);
});

it('reads no more once its client has gone', async () => {
  const { client, finds, ended } = await waiting();
  client.abort();
  await ended;
  expect(finds).toHaveBeenCalledTimes(1);
  expect(jest.getTimerCount()).toBe(0);
});

it('takes a last look when the hub shuts down, and holds no later request', async () => {
  const { waits, client, finds, ended } = await waiting();
  waits.beforeApplicationShutdown();
  await ended;
  await waits.until(finds, HOUR, client.signal);
  expect(finds).toHaveBeenCalledTimes(3);
});
