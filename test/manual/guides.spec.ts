// Runs the commands of Getting started and of the guides, and compares the output that they show.
import { removeScratch } from '../support/cli';
import { blocksIn, textOf } from './pages';
import { expectShown, Reader } from './reader';

afterAll(removeScratch);

describe('from Getting started on', () => {
  let reader: Reader;
  beforeAll(async () => {
    reader = await Reader.withClone();
  });
  afterAll(() => reader.leave());

  it.each([
    'getting-started',
    'operations',
    'connecting',
    'queries',
    'consuming',
    'links',
    'corrections',
    'validator',
    'deployment',
    'destinations',
  ])('%s.md shows what its commands print', async (page) => {
    expect(await reader.follow(`docs/${page}.md`)).toBeGreaterThan(0);
  });
});

it('flows.md shows what its commands print, and Getting started how the demo begins', async () => {
  const reader = await Reader.withClone();
  const run = jest.spyOn(reader, 'run');
  try {
    expect(await reader.follow('docs/flows.md')).toBeGreaterThan(0);
  } finally {
    await reader.leave();
  }
  const shown = blocksIn(textOf('docs/getting-started.md')).find(({ info }) => info === 'text');
  const printed = await run.mock.results[0]!.value;
  expectShown('npm start', printed.replace(':8081', ':8080'), shown);
});
