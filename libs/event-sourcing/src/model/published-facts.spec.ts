import { Type } from '@sinclair/typebox';
import { publishedFacts, publishedFactsSchema } from './published-facts';
import { StatedAmount, unnamedMoney } from './stated-money';

it('publishes no amount without its minor units and its currency', () => {
  const [total, unitPrice] = [unnamedMoney('12.5', 'USD'), unnamedMoney('3', undefined)];
  const providerData = { decimal: 'theirs' };
  expect(publishedFacts({ total, lines: [{ unitPrice }], providerData })).toEqual({
    total: { amount: 1250, currency: 'USD', decimal: '12.5' },
    lines: [{ unitPrice: null }],
    providerData,
  });
  const { total: schema } = publishedFactsSchema(Type.Object({ total: StatedAmount })).properties;
  for (const { required } of schema!.anyOf[0].anyOf)
    expect(required).toEqual(expect.arrayContaining(['amount', 'currency']));
});
