import { hash } from 'node:crypto';
import { deliveriesIn, meaningOf } from '#inbox';
import { validate } from '#platform';
import { sourceOf } from '../../../../test/support/adapter';
import { generic } from './generic';

function receive(
  json: string,
  settings = {},
  headers: Record<string, string> = { 'webhook-id': 'msg_1' },
) {
  const source = sourceOf('generic', settings);
  const request = { body: Buffer.from(json), headers, query: {} };
  const [delivery] = deliveriesIn(source, request);
  return { identity: delivery!.identity, ...meaningOf(source, delivery!) };
}

it('reads the id and the type where the source says', () => {
  const json = '{"meta":{"id":9223372036854775807,"kind":"paid"}}';
  expect(receive(json, { idPath: 'meta.id', typePath: 'meta.kind' })).toEqual({
    identity: '9223372036854775807',
    passed: { eventType: 'paid', json },
  });
});

it('falls back on webhook-id only where that is signed', () => {
  expect(receive('{}', { idPath: 'id' }).identity).toBe('msg_1');
  expect(receive('{}', { signature: { header: 'X-Sig' } }).identity).toMatch(/^[0-9a-f]{32}$/);
});

it.each(['{}', '[1,2]', '"text"', 'null', '{"type":{}}'])('passes %s through', (json) => {
  expect(receive(json, { idPath: 'a.b' })).toMatchObject({
    passed: { eventType: 'unknown', json },
  });
});

it('names each bad setting', () => {
  const given = {
    provider: 'generic',
    secret: 's',
    idPath: 'a..b',
    signature: { encoding: 'rot13' },
  };
  const paths = validate(generic.Settings, given).errors.map(({ path }) => path);
  expect(paths.sort()).toEqual(['idPath', 'signature.encoding', 'signature.header']);
});

describe('the deduplication keys of 0.1.0', () => {
  const digestOf = (text: string) => hash('sha256', text).slice(0, 32);
  const signature = { header: 'X-Sig' };

  it.each([
    ['{ "type": "a", "id": 1 }', { signature }, digestOf('{"id":1,"type":"a"}')],
    ['{"id":"a/b"}', { idPath: 'id' }, digestOf('"a/b"')],
    ['{"type":"a"}', { typePath: 'kind' }, 'msg_1'],
    ['[{"id":1},{"id":2}]', { signature }, digestOf('[{"id":1},{"id":2}]')],
    ['[{"id":1}]', { idPath: '0.id' }, '1'],
    ['id=1&type=a', { idPath: 'id' }, digestOf('id=1&type=a')],
  ])('stay for %s with %j', (body, settings, key) => {
    expect(receive(body, settings, { 'webhook-id': 'msg_1', 'svix-id': 'msg_2' }).identity).toBe(
      key,
    );
  });
});

it('passes a form through as JSON', () => {
  expect(receive('type=paid&tags[]=a+b')).toMatchObject({
    passed: { eventType: 'paid', json: '{"type":"paid","tags":["a b"]}' },
  });
});

it('knows a retry by svix-id', () => {
  expect(receive('{}', {}, { 'svix-id': 'msg_2' }).identity).toBe('msg_2');
});

it('tells one body under two types apart', () => {
  const settings = { signature: { header: 'X-Sig' }, type: { header: 'X-Topic' } };
  const [created, paid] = ['orders/create', 'orders/paid'].map((topic) =>
    receive('{"id":1}', settings, { 'x-topic': topic }),
  );
  expect(paid).toMatchObject({ passed: { eventType: 'orders/paid' } });
  expect(paid!.identity).not.toBe(created!.identity);
});

it('takes its key from a header', () => {
  expect(receive('{}', { identity: { header: 'X-Id' } }, { 'x-id': 'e7' }).identity).toBe('e7');
});

it('gives each event of a list its own key, although they share a message id', () => {
  const request = {
    body: Buffer.from('[{"a":1},{"a":2}]'),
    headers: { 'webhook-id': 'm' },
    query: {},
  };
  expect(deliveriesIn(sourceOf('generic', { list: true }), request)).toHaveLength(2);
});
