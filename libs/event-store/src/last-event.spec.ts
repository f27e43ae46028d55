import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { lastEventOf } from './last-event';
import { newChain, newEvent } from './new-event';
import { SqlEventStore } from './sql/sql-event-store';

it('finds the last event of a long stream without reading the rest', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'tributary-test-'));
  const file = join(folder, 'log');
  const store = await SqlEventStore.open({ dialect: 'sqlite', file, synced: false });
  const cause = newChain();
  const reads = jest.spyOn(store, 'readStream');

  for (const length of [1, 7, 8, 9, 16, 31, 10_000]) {
    const events = Array.from({ length }, () => newEvent('FlowStepped', {}, cause));
    await store.append(`flow-${length}`, -1, events);
    reads.mockClear();
    expect((await lastEventOf(store, `flow-${length}`))?.revision).toBe(length - 1);
    const read = await Promise.all(reads.mock.results.map(({ value }) => value));
    expect(read.flat().length).toBeLessThan(50);
  }
  await store.close();
  rmSync(folder, { recursive: true });
});
