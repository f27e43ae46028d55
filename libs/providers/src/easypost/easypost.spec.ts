import { createHmac } from 'node:crypto';
import { hasShipped } from '#shipment';
import { adapter, refusalOf, sourceOf } from '../../../../test/support/adapter';

const { after, changed, reports } = adapter('easypost');
const withStatus = (status: string) => changed('tracker.in_transit', { 'result.status': status });

it('follows a tracker to the door, whatever arrives last', () => {
  expect(after('tracker.delivered', 'tracker.created', 'tracker.in_transit')).toMatchObject({
    externalId: 'trk_5c1e7a90',
    status: 'delivered',
    reference: 'shp_8d42b6f1',
    trackingNumber: '9400100000000000004417',
    carrier: 'USPS',
    deliveredAt: '2026-03-05T18:42:00.000Z',
    proof: { receivedBy: 'R. Okafor' },
  });
});

it.each([
  ['unknown', 'scheduled', false],
  ['pre_transit', 'label_created', false],
  ['in_transit', 'in_transit', true],
  ['out_for_delivery', 'in_transit', true],
  ['available_for_pickup', 'in_transit', true],
  ['return_to_sender', 'returned', true],
  ['failure', 'failed', false],
  ['cancelled', 'cancelled', false],
  ['error', 'unknown', false],
])('reads %s as %s', (providerStatus, status, hasLeft) => {
  expect(after(withStatus(providerStatus))).toMatchObject({ providerStatus, status });
  expect(hasShipped({ status })).toBe(hasLeft);
});

it('parks an event without its tracker', () => {
  const empty = changed('tracker.created', { result: undefined });
  expect(() => reports(empty)).toThrow('result.id is missing');
});

it('signs with the secret in NFKD', async () => {
  const signedWith = (key: string) => {
    const signature = `hmac-sha256-hex=${createHmac('sha256', key).update('{}').digest('hex')}`;
    const source = sourceOf('easypost', { secret: 'cl\u00e9' });
    return refusalOf(source, { headers: { 'x-hmac-signature': signature } });
  };
  expect(await signedWith('cle\u0301')).toBeUndefined();
  expect(await signedWith('cl\u00e9')).toMatch(/does not match/);
});
