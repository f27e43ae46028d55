import { inNetworks } from './networks';

it.each([
  ['192.0.2.7', true],
  ['192.0.2.7:50412', true],
  ['::ffff:192.0.2.7', true],
  ['2001:db8::7', true],
  ['[2001:db8::7]', true],
  ['[2001:db8::7]:50412', true],
  ['2001:db8::7:80', false],
  ['198.51.100.7:50412', false],
  ['192.0.2.7:port', false],
])('judges %s by its address alone', (address, isIn) => {
  expect(inNetworks(['192.0.2.0/24', '2001:db8::7'])(address)).toBe(isIn);
});
