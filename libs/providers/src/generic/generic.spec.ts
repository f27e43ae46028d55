import { deliveriesIn, meaningOf } from '#inbox';
import { validate } from '#platform';
import { sourceOf } from '../../../../test/support/adapter';
import { generic } from './generic';

function receive(json: string, settings = {}) {
  const source = sourceOf('generic', settings);
  const request = { body: Buffer.from(json), headers: { 'webhook-id': 'msg_1' }, query: {} };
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
