import { validate } from '#platform';
import { providerNamed } from '../../../test/support/adapter';

function errorsIn(provider: string, given: object) {
  const { errors } = validate(providerNamed(provider).Settings, { provider, ...given });
  return errors.map(({ path, message }) => `${path} ${message}`);
}

it('asks no secret of ShopiPixel', () => {
  expect(errorsIn('shopipixel', { api: { key: 'sp_1' } })).toEqual([]);
});

it.each([
  ['salesbooth', { dunning: { schedule: ['2d', '1d'] } }, /schedule must be .* rising/],
  ['salesbooth', { dunning: { schedule: ['soon'] } }, /schedule must be/],
  ['salesbooth', { dunning: { schedule: [] } }, /schedule must be/],
  ['salesbooth', { escrow: { release: 'yes' } }, /release must be true or false/],
  ['shoprocket', { poll: { every: '0s' } }, /every must be a duration from 1s/],
  ['salesbooth', { poll: { lookback: '1d' } }, /lookback is not a known key/],
  ['shopipixel', { conversions: {} }, /from is missing/],
  ['shopipixel', { conversions: { from: 'shop', maxAge: '2d' } }, /maxAge must be .* 24h/],
  ['dzbuild', { conversions: { from: 'shop' } }, /^api must have publicKey and signingSecret/],
])('names the error in the flows of %s: %j', (provider, flows, error) => {
  const given = { secret: 'secret', api: { key: 'key' }, flows };
  expect(errorsIn(provider, given)).toEqual([expect.stringMatching(error)]);
});
