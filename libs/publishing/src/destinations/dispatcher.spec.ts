import { retryWait } from './dispatcher';

it.each([
  [1, 5000],
  [2, 10_000],
  [11, 3_600_000],
  [5000, 3_600_000],
])('after %d failures waits about %d ms', (failures, ms) => {
  expect(retryWait(failures, 5000)).toBeGreaterThanOrEqual(ms);
  expect(retryWait(failures, 5000)).toBeLessThanOrEqual(ms * 1.1 + 1);
});
