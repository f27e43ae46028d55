import { shortDigest } from './short-digest';

it('gives the digests that flows have stored', () => {
  expect(shortDigest(['open', { order: 'A-1' }])).toBe('7132d9e65a3e7068');
});
