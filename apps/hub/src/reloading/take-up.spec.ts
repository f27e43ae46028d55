import { configOf } from '../configuration';
import { takeUp } from './take-up';

const points = { provider: 'points', secret: 'one' };
const capturing = { ...points, api: { key: 'k' }, flows: { capture: {} } };

function reloaded(before: object, after: object) {
  const running = configOf(before, 'hub.yaml');
  const old = running.sources;
  const result = takeUp(running, configOf(after, 'hub.yaml', [], running));
  return { ...result, running, old, source: running.sources.get('a') };
}

it('finds no change in the same settings, and keeps each source as the same object', () => {
  const settings = { sources: { a: capturing, b: { provider: 'opendock', secret: 's' } } };
  const { changed, needsRestart, running, old } = reloaded(settings, settings);
  expect([...changed, ...needsRestart]).toEqual([]);
  expect(running.sources.get('b')).toBe(old.get('b'));
});

it('adds, changes and removes sources that have no flows', () => {
  const { changed, running, source } = reloaded(
    { sources: { a: points, gone: points } },
    { sources: { a: { ...points, timezone: 'Asia/Riyadh' }, added: points } },
  );
  expect(changed).toEqual(['sources.a.timezone', 'sources.added', 'sources.gone']);
  expect([...running.sources.keys()]).toEqual(['a', 'added']);
  expect(source!.settings.timezone).toBe('Asia/Riyadh');
});

it('names what is read only at the start, and leaves it', () => {
  const { changed, needsRestart, running } = reloaded(
    {},
    {
      http: { port: 1 },
      kafka: { brokers: ['localhost:1'] },
      plugins: ['./absent.js'],
      logLevel: 'warn',
    },
  );
  expect(changed).toEqual(['logLevel']);
  expect(needsRestart.sort()).toEqual(['http', 'kafka', 'plugins']);
  expect([running.http.port, running.kafka, running.logLevel]).toEqual([8080, undefined, 'warn']);
});

it('rotates the secret of a source with flows, and leaves its flows and api', () => {
  const next = { ...capturing, secret: 'two', api: { key: 'other' }, flows: {} };
  const { changed, needsRestart, source, old } = reloaded(
    { sources: { a: capturing } },
    { sources: { a: next } },
  );
  expect(changed).toEqual(['sources.a.secret']);
  expect(needsRestart.sort()).toEqual(['sources.a.api', 'sources.a.flows']);
  expect(source!.settings).toEqual({ ...old.get('a')!.settings, secret: ['two'] });
});

it.each([
  [
    'is read differently',
    { a: capturing },
    { a: { ...capturing, secret: 'two', currency: 'USD' } },
  ],
  ['is removed', { a: capturing }, {}],
  ['is added', {}, { a: capturing }],
  ['had none', { a: points }, { a: capturing }],
])('leaves a source with flows wholly as it was when it %s', (_case, before, after) => {
  const { changed, needsRestart, source, old } = reloaded({ sources: before }, { sources: after });
  expect(changed).toEqual([]);
  expect(needsRestart).not.toEqual([]);
  expect(source).toBe(old.get('a'));
});

it('takes up a mapping whose signature alone has changed', () => {
  const mapped = (header: string) => ({
    providers: { own: { token: { header }, type: 'type', identity: 'id' } },
    sources: { a: { provider: 'own', secret: 's' } },
  });
  expect(reloaded(mapped('X-One'), mapped('X-One')).changed).toEqual([]);
  const { changed, source } = reloaded(mapped('X-One'), mapped('X-Two'));
  expect(changed).toEqual(['sources.a.provider']);
  const { headers } = source!.provider
    .authentication(source!.settings)
    .sign(Buffer.from(''), 's', 0);
  expect(Object.keys(headers!).join().toLowerCase()).toBe('x-two');
});
