import { isMoney, money, typedMoney } from './format';

it.each([
  [15075, 'SAR', '150.75 SAR'],
  [5, 'USD', '0.05 USD'],
  [-1250, 'EUR', '−12.50 EUR'],
  [1200, 'JPY', '1,200 JPY'],
  [1500, 'KWD', '1.500 KWD'],
  // Intl gives these two no decimals.
  [25000, 'IQD', '25.000 IQD'],
  [150000, 'LBP', '1,500.00 LBP'],
  [Number.MAX_SAFE_INTEGER, 'USD', '90,071,992,547,409.91 USD'],
  [120, 'ZZZ', '120 minor units of ZZZ'],
])('writes %p minor units of %s as %s', (amount, currency, text) => {
  expect(money({ amount, currency })).toBe(text);
});

it('does not take a record with more fields for money, which would hide them', () => {
  expect(isMoney({ amount: 1, currency: 'USD' })).toBe(true);
  expect(isMoney({ amount: 1, currency: 'USD', id: 'r1' })).toBe(false);
});

it.each([
  ['12.5', 'SAR', 1250],
  [' 1200 ', 'JPY', 1200],
  ['0.001', 'KWD', 1],
  ['12.505', 'SAR', undefined],
  ['1,200', 'JPY', undefined],
  ['-1', 'SAR', undefined],
  [' ', 'SAR', undefined],
])('reads %j typed in %s as %s minor units', (text, currency, amount) => {
  expect(typedMoney(text, currency)?.amount).toBe(amount);
});
