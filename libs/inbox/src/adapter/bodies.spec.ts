import fc from 'fast-check';
import { isSafeNumber, parse } from 'lossless-json';
import { SourceSettings } from '#platform';
import { deliveriesIn, meaningOf } from './deliveries';
import { Field } from './field';
import { elementsOf, LongNumber, parseJson } from './json';
import { PayloadError } from './payload-error';
import type { Source } from './provider';

const SEEDED = { seed: 11, numRuns: 1000 };

describe('JSON', () => {
  const number = fc.stringMatching(/^-?(0|[1-9]\d{0,22})(\.\d{1,20})?([eE][+-]?\d{1,3})?$/);
  const string = fc
    .string({ unit: fc.constantFrom(...'a"\\[]{},:é', '12345678901234567890'), maxLength: 5 })
    .map((text) => JSON.stringify(text));
  const { list } = fc.letrec<{ value: string; list: string; object: string }>((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      number,
      string,
      fc.constant('true'),
      tie('list'),
      tie('object'),
    ),
    list: fc.array(tie('value'), { maxLength: 4 }).map((items) => `[${items.join(' ,\n')}]`),
    object: fc
      .uniqueArray(fc.tuple(string, tie('value')), { maxLength: 4, selector: ([key]) => key })
      .map((members) => `{${members.map((member) => member.join(':')).join()}}`),
  }));

  it('is read with every digit, as an independent parser reads it', () => {
    const exact = (digits) => (isSafeNumber(digits) ? Number(digits) : new LongNumber(digits));
    const property = fc.property(list, (text) => {
      const expected = parse(text, null, exact);
      expect(parseJson(text)).toEqual(expected);
      expect(
        elementsOf(text)!
          .map((each) => parseJson(`[${each}]`))
          .flat(),
      ).toEqual(expected);
    });
    fc.assert(property, SEEDED);
  });

  it('is refused exactly when it is not JSON', () => {
    const damage = fc.constantFrom('', ...'"\\,:{]0-e.', '12345678901234567890');
    const property = fc.property(list, fc.nat(), damage, (whole, place, put) => {
      const at = place % whole.length;
      const text = whole.slice(0, at) + put + whole.slice(at + 1);
      try {
        JSON.parse(text);
      } catch {
        return expect(() => parseJson(text)).toThrow(PayloadError);
      }
      expect(parseJson(text)).toBeDefined();
    });
    fc.assert(property, SEEDED);
  });
});

describe('a delivery', () => {
  const sourceWith = (settings = {}) =>
    ({
      name: 'shop',
      settings: Object.assign(new SourceSettings(), settings),
      provider: {
        batched: true,
        identity: () => undefined,
        eventType: () => 'any',
        events: { any: ({ payload }) => [{ facts: payload.object() }] },
      },
    }) as unknown as Source;
  const sent = (body: Buffer, charset = '', source = sourceWith()) =>
    deliveriesIn(source, { body, headers: { 'content-type': `text/json; ${charset}` }, query: {} });
  const factsOf = (delivery, source = sourceWith()) =>
    meaningOf(source, delivery)['reports'][0].facts;

  it.each([[{ name: 'João' }], [[{ name: 'Ana' }, { name: 'João' }]]])(
    'is read in the charset that it declares, and is the same as in UTF-8: %j',
    (value) => {
      const text = JSON.stringify(value);
      const deliveries = sent(Buffer.from(text, 'latin1'), 'charset="ISO-8859-1"');
      expect(deliveries.map((each) => factsOf(each))).toEqual([value].flat());
      const mislabelled = sent(Buffer.from(text), 'charset=ISO-8859-1');
      expect(mislabelled).toEqual(sent(Buffer.from(text)));
      expect(deliveries.at(-1)!.identity).toBe(mislabelled.at(-1)!.identity);
    },
  );

  it('that declares none is parked until its source names one', () => {
    const [delivery] = sent(Buffer.from('{"name":"João"}', 'latin1'));
    expect(() => factsOf(delivery)).toThrow('not valid utf-8');
    expect(factsOf(delivery, sourceWith({ charset: 'windows-1252' }))).toEqual({ name: 'João' });
  });

  it.each([
    [Array(50_001).fill({}), /50001 events, over the limit/],
    [{ rows: Array(500).fill(Array(500).fill(0)) }, /over 250000 values/],
  ])('is parked past a limit: %#', (value, reason) => {
    const deliveries = sent(Buffer.from(JSON.stringify(value)));
    expect(deliveries).toHaveLength(1);
    expect(() => factsOf(deliveries[0])).toThrow(reason);
  });
});

describe('a field', () => {
  const field = (value, settings = {}) => new Field(value, { timezone: 'UTC', ...settings }, 'x');

  it('holds a list of up to 10,000', () => {
    expect(field(Array(10_000).fill(1)).list((each) => each.value)).toHaveLength(10_000);
    expect(() => field(Array(10_001).fill(1)).list(String)).toThrow('x has 10001 items');
  });

  it.each([
    [1798761600, '2027-01-01T00:00:00.000Z'],
    ['01/02/2026', '2026-02-01T03:00:00.000Z'],
    ['2026-02-01T10:00Z', '2026-02-01T10:00:00.000Z'],
  ])("reads the time %j in the source's formats", (value, time) => {
    const settings = { timezone: 'America/Sao_Paulo', timeFormat: ['seconds', 'dd/MM/yyyy'] };
    expect(field(value, settings).time()).toBe(time);
  });

  it.each([
    ['1.234,56', 'comma', 123456],
    ['1.234', 'comma', 123400],
    ['-1 234,5', 'comma', -123450],
    ['12.50', 'comma', 1250],
    ['1,234.56', 'point', 123456],
  ])('reads the amount %j with a decimal %s', (value, decimalMark, amount) =>
    expect(field(value, { decimalMark }).money('BRL')).toEqual({ amount, currency: 'BRL' }),
  );

  it('guesses neither, and leaves a JSON number alone', () => {
    expect(() => field('01/02/2026').time()).toThrow('is not a date');
    expect(() => field(1798761600000, { timeFormat: ['seconds'] }).time()).toThrow('seconds');
    expect(() => field('1.234,56').money('BRL')).toThrow(PayloadError);
    expect(field(1.234, { decimalMark: 'comma' }).number()).toBe(1.234);
  });
});
