// A provider joins by standing in the registry and having fixtures.
import { fixture, fixtureNames } from '../../../test/support/fixtures';
import { senders } from '../../../test/support/senders';
import { adapterSuite } from '../../plugins/src/testing';

describe.each(senders)('the $name adapter', (provider) => {
  const payloads = fixtureNames(provider.name).map((each) => fixture(provider.name, each));
  for (const { name, run } of adapterSuite(provider, payloads, { currency: 'USD' }))
    // damaged-payloads.spec.ts does the same damage, and asks more.
    if (!name.includes('damaged')) it(name, run);
});
