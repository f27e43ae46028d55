import { TYPE_PATTERN, typeFilter } from './type-filter';

describe('a list of published types', () => {
  const types = ['tributary.order.paid', 'tributary.order.paid_out', 'tributary.shipment.created'];

  it.each([
    [undefined, types],
    [['*'], types],
    [[], []],
    [['tributary.order.paid'], [types[0]]],
    [['tributary.order.*'], [types[0], types[1]]],
    [['order.*'], []],
    [
      ['tributary.order.paid', 'tributary.ship*'],
      [types[0], types[2]],
    ],
  ])('%j accepts %j', (patterns, accepted) => {
    expect(types.filter(typeFilter(patterns))).toEqual(accepted);
  });

  it('has a star only at the end of a type', () => {
    const patterns = ['*', 'a.b_c', 'a.*', '*.paid', 'a.**', 'a b', ''];
    expect(patterns.filter((each) => TYPE_PATTERN.test(each))).toEqual(['*', 'a.b_c', 'a.*']);
  });
});
