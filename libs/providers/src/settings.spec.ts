import { configFrom } from '#platform';
import { providers } from './registry';

it("names each error in a source's api and flows", () => {
  const api = { baseUrl: 'http://127.0.0.1:1', timeout: '0s' };
  const sources = {
    a: { provider: 'vrio', secret: 's', api, flows: { capture: { when: 'soon' } } },
    b: { provider: 'vrio', secret: 's', flows: { fulfilment: { carriers: { DHL: 'seven' } } } },
    c: { provider: 'points', secret: 's', flows: { fulfilment: {} } },
    d: { provider: 'sellfern', secret: 's', flows: { capture: {} } },
  };
  const paths = [
    'a.api.key',
    'a.api.timeout',
    'a.flows.capture.when',
    'b.flows.fulfilment.carriers',
    'c.flows.fulfilment',
    'd.flows',
  ];
  for (const path of paths)
    expect(() => configFrom({ sources }, 'a test', providers)).toThrow(`sources.${path} `);
});

it('takes erase only where the provider has an event for it', () => {
  const load = (provider: string, erase: boolean) => () =>
    configFrom({ sources: { a: { provider, secret: 's', erase } } }, 'a test', providers);
  expect(load('shopify', true)).not.toThrow();
  expect(load('sellfern', false)).not.toThrow();
  expect(load('sellfern', true)).toThrow('sources.a.erase cannot be true: sellfern has no event');
});
