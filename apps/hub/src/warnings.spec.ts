import { configOf } from './configuration';
import { warningsOn } from './warnings';

const vrio = { provider: 'vrio', secret: 's', flows: { capture: {} } };
const warned = (source: object) =>
  warningsOn(configOf({ sources: { a: source } }, 'hub.yaml')).map(({ path }) => path);

it('warns of a flow with no api, and of amounts with no currency', () => {
  expect(warned(vrio)).toEqual(['sources.a.flows.capture', 'sources.a.currency']);
  expect(warned({ ...vrio, currency: 'USD', api: { key: 'k' } })).toEqual([]);
  expect(warned({ provider: 'stripe', secret: 's' })).toEqual([]);
});

it.each([
  [{ sources: { a: { ...vrio, timeZone: 'UTC' } } }, 'timezone'],
  [{ sources: { a: { ...vrio, flows: { captur: {} } } } }, 'capture'],
  [{ sources: { a: { provider: 'stripe', secret: 's', allow_from: [] } } }, 'allowFrom'],
  [{ plugin: [] }, 'plugins'],
])('names the key that %j is a slip for', (settings, meant) => {
  expect(() => configOf(settings, 'hub.yaml')).toThrow(`known key; did you mean ${meant}?`);
});

it("warns of a destination's type that matches no event", () => {
  const types = ['tributary.order.*', 'tributary.orders.*', 'tributary.delivery.parked'];
  const destinations = { team: { url: 'https://example.com', format: 'slack', types } };
  expect(warningsOn(configOf({ destinations }, 'hub.yaml'))).toEqual([
    {
      path: 'destinations.team.types',
      message: 'has "tributary.orders.*", which matches no event',
    },
  ]);
});
