import type { IncomingMessage } from 'node:http';
import { PassThrough } from 'node:stream';
import { Allowance } from './allowance';
import { readBody } from './body';

const MIB = 1024 * 1024;
let allowance: Allowance;
let now: number;

beforeEach(() => {
  allowance = new Allowance();
  now = 0;
  jest.spyOn(performance, 'now').mockImplementation(() => now);
});
afterEach(() => jest.restoreAllMocks());

/** Opens requests until the source has no room for one more. Gives those that were then cut off. */
function fill(source: string, bytes: number, { areUploading = false } = {}) {
  const cutOff: number[] = [];
  for (const size of [bytes, 0]) {
    try {
      for (let n = 0; ; n++) {
        const share = allowance.open(source);
        if (!share.take(size)) break;
        if (areUploading) share.uploading(() => cutOff.push(n));
      }
    } catch {
      // It is full.
    }
  }
  return cutOff;
}

it.each([0, 4 * MIB])(
  'leaves room for others when a source is full of %d-byte requests',
  (size) => {
    fill('greedy', size);
    expect(() => allowance.open('greedy')).toThrow('overloaded');
    expect(allowance.open('other').take(8 * MIB)).toBe(true);
  },
);

it('holds no more than 64 MiB, however many sources there are', () => {
  let taken = 0;
  for (let n = 0; n < 100; n++) if (allowance.open(`source-${n}`).take(MIB)) taken++;
  expect(taken).toBe(62);
});

it('cuts off the oldest slow uploads for a new request to the same source', () => {
  const cutOff = fill('shop', 3 * MIB, { areUploading: true });
  expect(() => allowance.open('shop')).toThrow('overloaded');
  now += 1000;
  expect(allowance.open('shop').take(4 * MIB)).toBe(true);
  expect(cutOff).toEqual([0, 1]);
});

it('cuts off no upload of a source that holds less', () => {
  const cutOff = jest.fn();
  allowance.open('modest').uploading(cutOff);
  now += 1000;
  fill('greedy', MIB);
  expect(cutOff).not.toHaveBeenCalled();
});

it('refuses a body that has stalled, and takes nothing back from one that is whole', async () => {
  const [whole, stalled] = [new PassThrough(), new PassThrough()];
  const shares = [allowance.open('shop'), allowance.open('shop')];
  const [first, second] = [whole, stalled].map((request, at) =>
    readBody(request as unknown as IncomingMessage, shares[at]!),
  );
  const released = jest.spyOn(shares[0]!, 'release');
  whole.end('{}');
  expect(String(await first)).toBe('{}');
  now += 1000;
  fill('shop', MIB);
  await expect(second).rejects.toThrow('overloaded');
  expect(released).not.toHaveBeenCalled();
});
