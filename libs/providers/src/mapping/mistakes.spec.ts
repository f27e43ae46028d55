import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import type { SettingError } from '#platform';
import { removeScratch, scratch } from '../../../../test/support/cli';
import { providers } from '../registry';
import { withMappings } from './configured';

const folder = scratch();
afterAll(removeScratch);

function mistakesIn(written: unknown) {
  const errors: SettingError[] = [];
  withMappings(providers, written, join(folder, 'tributary.yaml'), errors);
  return errors.map(({ path, message }) => `${path.replace('providers.acme.', '')} ${message}`);
}

const RULE = { aggregate: 'order', id: 'id', event: 'created' };
const SOUND = { token: { header: 'X-Token' }, type: 'type', rules: [RULE] };
const rule = (keys: object) => ({ rules: [{ ...RULE, ...keys }] });
const signature = (keys: object) => ({ token: undefined, signature: { header: 'X-Sig', ...keys } });

it('gives every mistake at once, with its place and the nearest name', () => {
  const acme = parse(`
    signature: { header: X-Sig, algoritm: sha1, encoding: base46 }
    type: event
    rules:
      - aggregate: orders
        id: id
        event: { path: state, table: { sent: shiped } }
        facts:
          totl: sum
          paidAt: { path: paid, unit: second }
          customer: { mail: email }
      - aggregate: shipment
        event: paid`);
  expect(mistakesIn({ acme })).toEqual([
    'signature.algoritm is not a known key; did you mean algorithm?',
    'signature.encoding is not known; did you mean base64?',
    'rules.0.aggregate is not an aggregate; did you mean order?',
    'rules.0.event.table.sent is not an event of orders; did you mean shipped?',
    'rules.0.facts.totl is not a fact of orders; did you mean total?',
    'rules.0.facts.paidAt.unit is not known; did you mean seconds?',
    'rules.0.facts.customer.mail is not a known key; did you mean email?',
    expect.stringMatching(/^rules.1.id is missing/),
    expect.stringMatching(/^rules.1.event is not an event of shipments; use created, /),
  ]);
});

it.each([
  [{ token: undefined }, 'providers.acme needs signature or token'],
  [{ signature: 'svix' }, 'token cannot stand beside signature'],
  [signature({ signed: '{time}' }), 'signature.signed must be text with {body}'],
  [signature({ signed: '{time}.{body}' }), 'signature.signed has {time}, but'],
  [signature({ time: { prefix: 't=' } }), 'signature.separator is missing'],
  [{ identity: { header: 'x-token' } }, 'identity.header holds a signature or a secret'],
  [{ ...signature({}), type: { header: 'X-SIG' } }, 'type.header holds a signature or a secret'],
  [rule({ when: { header: 'Authorization', is: 'a' } }), 'rules.0.when.header holds a signature'],
  [{ type: { header: 'X-Tributary-Polled' } }, "type.header is one of the hub's own"],
  [{ list: true, identity: { header: 'X-Id' } }, 'identity must have a path'],
  [{ list: true, identity: [[{ header: 'X-Id' }, 'id']] }, 'identity must have a path'],
  [rule({ id: 'items[0].id' }), 'rules.0.id must be a dotted path'],
  [rule({ types: ['order.*'] }), 'rules.0.types.0 cannot hold *'],
  [rule({ when: { path: 'a' } }), 'rules.0.when needs given, '],
  [
    rule({ time: { path: 't', format: 'dd/MM' } }),
    'rules.0.time.format must be a format with the year',
  ],
  [
    rule({ facts: { number: { path: 'n', unit: 'minor' } } }),
    'rules.0.facts.number.unit is not a known key',
  ],
  [
    rule({ facts: { refunds: { each: 'r', as: { amount: 'a' } } } }),
    'rules.0.facts.refunds.as.id is missing',
  ],
  [
    rule({ aggregate: 'shipment', facts: { release: {} } }),
    'rules.0.facts.release is not a fact of shipments',
  ],
  [
    rule({ aggregate: 'shipment', event: 'released' }),
    'rules.0.event is not an event of shipments',
  ],
])('refuses %j', (keys, mistake) => {
  expect(mistakesIn({ acme: { ...SOUND, ...keys } })).toEqual([expect.stringContaining(mistake)]);
});

it('reports whatever stands in any place, and never throws', () => {
  const shopify = parse(readFileSync(join(__dirname, '../shopify/shopify.yaml'), 'utf8'));
  const spoil = (parent: Record<string, unknown>) => {
    for (const [key, sound] of Object.entries(parent)) {
      parent[key] = { toString: 'odd' };
      expect([key, mistakesIn({ acme: shopify }).length > 0]).toEqual([key, true]);
      for (const odd of [null, [], 7]) {
        parent[key] = odd;
        expect(() => mistakesIn({ acme: shopify })).not.toThrow();
      }
      parent[key] = sound;
      if (typeof sound === 'object' && key !== 'table') spoil(sound as Record<string, unknown>);
    }
  };
  spoil(shopify);
});

it('reads a mapping from a file beside the configuration', () => {
  writeFileSync(join(folder, 'acme.yaml'), JSON.stringify({ ...SOUND, tpye: 'a' }));
  writeFileSync(join(folder, 'cut.yaml'), 'type: [');
  expect(mistakesIn({ acme: './acme.yaml', cut: 'cut.yaml', gone: 'gone.yaml' })).toEqual([
    'tpye is not a known key; did you mean type?',
    expect.stringMatching(/^providers.cut names a file in which line 1/),
    'providers.gone names a file that does not exist',
  ]);
});

it('lets a mapping replace one that ships, but no adapter', () => {
  expect(mistakesIn({ shopify: SOUND, vrio: SOUND })).toEqual([
    'providers.vrio is the name of another provider',
  ]);
  const named = withMappings(providers, { shopify: SOUND }, '', []).filter(
    ({ name }) => name === 'shopify',
  );
  expect(named.map(({ events }) => events)).toEqual([{}]);
});

it('names the mistakes in an erasure', () => {
  const mistakes = (erasure: object) => mistakesIn({ acme: { ...SOUND, erasure } });
  expect(mistakes({ types: 'forget', email: 'email' })).toEqual([]);
  expect(mistakes({ email: 'email' })).toEqual([
    expect.stringMatching(/^erasure.types is missing/),
  ]);
  expect(mistakes({ types: 'forget' })).toEqual(['erasure needs email, phone or aggregates']);
  expect(mistakes({ types: 'forget', aggregates: [{ aggregate: 'orders', id: 'id' }] })).toEqual([
    'erasure.aggregates.0.aggregate is not an aggregate; did you mean order?',
  ]);
});
