import { join } from 'node:path';
import { SqlEventStore } from '#event-store';
import { ReferenceLists } from '../../libs/appointment/src/validator/lists/reference-lists';
import { create, upload, verdict } from '../support/bookings';
import { scratch } from '../support/cli';
import { Hub } from '../support/hub';
import { onEveryLog } from '../support/logs';

const numbered = (prefix: string, length: number) =>
  Array.from({ length }, (_, at) => prefix + String(at).padStart(7, '0'));
const validation = { reference: { known: true }, onFailure: 'refuse' };
const sources = { dock: { provider: 'opendock', validation } };

onEveryLog((fresh, log) => {
  it('holds 200,000 references, at once on every instance, and after an import', async () => {
    const settings = { sources, ...(await fresh()) };
    const hub = await Hub.start({ settings });
    const other = settings.database ? await Hub.start({ settings }) : hub;
    const references = numbered('PO-', 200_000);
    const booking = create({ refNumbers: [0, 999, 1000, 199_999].map((at) => references[at]) });
    expect(await verdict(other, 'dock', booking)).toMatch(/not known/);

    expect((await upload(hub, 'dock', references.toReversed().join('\n'))).json.count).toBe(
      200_000,
    );
    expect(await verdict(other, 'dock', booking)).toBe('allowed');
    expect(await verdict(other, 'dock', create({ refNumber: 'PO-0200000' }))).toMatch(/not known/);
    await Promise.all([hub.stop(), other.stop()]);
    // An export is the same from every log, so one round trip will do.
    if (log !== 'SQLite') return;

    const file = join(hub.dir, 'log.ndjson');
    expect((await hub.cli('export', file)).code).toBe(0);
    const restored = await Hub.prepare({ settings: { sources } });
    expect((await restored.cli('import', file)).code).toBe(0);
    await restored.start();
    expect(await verdict(restored, 'dock', booking)).toBe('allowed');
    expect(await restored.list('/sources/dock/references')).toEqual(references);
    await restored.stop();
  });
});

describe('replacing a list', () => {
  const cause = { correlationId: 'test', causationId: null };
  const [first, second] = [numbered('A', 2500), numbered('B', 2500)];
  let store: SqlEventStore;
  const whole = () => new ReferenceLists(store).page('dock', '', 10_000);

  beforeEach(async () => {
    const file = join(scratch(), 'events.sqlite');
    store = await SqlEventStore.open({ dialect: 'sqlite', file, synced: false });
  });
  afterEach(() => store.close());

  it('leaves the old one whole, whichever append is the last to succeed', async () => {
    await new ReferenceLists(store).replace('dock', first, 'test', cause);
    const append = store.tryAppend.bind(store);
    // Three parts, the index and the switch.
    for (const survivors of [0, 1, 2, 3, 4]) {
      let left = survivors;
      store.tryAppend = (...all) =>
        left-- > 0 ? append(...all) : Promise.reject(new Error('Died'));
      const replacing = new ReferenceLists(store).replace('dock', second, 'test', cause);
      await expect(replacing).rejects.toThrow('Died');
      expect(await whole()).toEqual(first);
    }
  });

  it('leaves one whole list after two at once', async () => {
    const replace = (list) => new ReferenceLists(store).replace('dock', list, 'test', cause);
    await Promise.all([replace(first), replace(second)]);
    expect([first, second]).toContainEqual(await whole());
  });
});
