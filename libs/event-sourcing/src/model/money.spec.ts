import { fromMajorUnits, fromMinorUnits, sum } from './money';

it.each([
  ['1.15', 'USD', 115],
  ['8.2', 'SAR', 820],
  ['1.005', 'KWD', 1005],
  ['1200', 'JPY', 1200],
  ['1200.00', 'JPY', 1200],
  ['-0.07', 'EUR', -7],
  ['1.5e3', 'USD', 150_000],
  ['90071992547409.91', 'USD', Number.MAX_SAFE_INTEGER],
])('reads %s %s exactly', (decimal, currency, amount) => {
  expect(fromMajorUnits(decimal, currency)).toEqual({ amount, currency });
});

it.each([
  [String(1.1 * 3), 'USD', 330],
  [String(249.99 * 3), 'SAR', 74997],
  [String(4.35 * 100), 'JPY', 435],
  [String(1000 - 1000.1), 'EUR', -10],
  [String(0.3 - 0.1 - 0.2), 'EUR', 0],
  ['1234567890.1000001', 'USD', 123456789010],
])(
  'reads the binary noise in %s %s as the amount that it stands for',
  (decimal, currency, amount) => {
    expect(fromMajorUnits(decimal, currency)).toEqual({ amount, currency });
  },
);

it.each([
  ['10.00001', 'USD', /whole number/],
  ['10.004999999999999', 'USD', /whole number/],
  ['9007199254740.995', 'USD', /whole number/],
  ['1.005', 'USD', /whole number of USD minor units/],
  ['0.5', 'JPY', /whole number/],
  ['90071992547409.92', 'USD', /too large/],
  ['1,50', 'EUR', /not a decimal/],
  ['1', 'XYZ', /ISO 4217/],
])('refuses %s %s rather than round or guess', (decimal, currency, cause) => {
  expect(() => fromMajorUnits(decimal, currency)).toThrow(cause);
});

it('takes minor units as they are', () => {
  expect(fromMinorUnits('1005', 'KWD')).toEqual({ amount: 1005, currency: 'KWD' });
  expect(() => fromMinorUnits('10.5', 'USD')).toThrow(/whole number/);
});

it('adds only what can be added exactly', () => {
  const usd = (amount: number) => ({ amount, currency: 'USD' });
  expect(sum([usd(10), usd(20)])).toEqual(usd(30));
  expect(sum([])).toBeNull();
  expect(sum([usd(10), null])).toBeNull();
  expect(sum([usd(10), { amount: 1, currency: 'EUR' }])).toBeNull();
  expect(sum([usd(Number.MAX_SAFE_INTEGER), usd(2)])).toBeNull();
});
