import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Database } from '#platform/runtime';
import { attemptsAt } from './attempts';
import { destinationsSchema } from './destinations.schema';
import { Outbox } from './outbox';
import { recordOutcomes } from './outcomes';

describe('outcomes that are recorded together', () => {
  const dir = mkdtempSync(join(tmpdir(), 'tributary-outcomes-'));
  let database: Database;
  beforeAll(async () => {
    const target = { dialect: 'sqlite', file: join(dir, 'views.sqlite'), synced: false } as const;
    database = await Database.open(target, 'views', [destinationsSchema]);
  });
  afterAll(async () => {
    await database.close();
    rmSync(dir, { recursive: true });
  });

  /** The first letter of an event's id is its lane. */
  async function outboxWith(name: string, ids: string[]) {
    const outbox = new Outbox(name);
    const entries = ids.map((eventId) => {
      const lane = eventId[0]!;
      return { lane, eventId, stream: lane, revision: 0, type: 'type' };
    });
    await database.transaction(async (session) => {
      await outbox.create(session, null);
      await outbox.add(session, entries);
    });
    const heads = () => database.use((session) => outbox.heads(session, 10));
    const outcomes = async (...statuses: number[]) =>
      (await heads()).map((head, at) => ({
        ...{ head, count: 1, last: head.number, sentAt: 0, endedAt: 1, retryAt: 4e12 },
        status: statuses[at]!,
        error: statuses[at] === 204 ? null : `Answered ${statuses[at]}`,
      }));
    const headIds = async () => (await heads()).map(({ eventId }) => eventId);
    return { outbox, outcomes, headIds };
  }

  it('move each lane and the totals as they would one by one', async () => {
    const { outbox, outcomes, headIds } = await outboxWith('mixed', ['a1', 'b1', 'c1', 'a2', 'b2']);
    const totals = () =>
      database.use((session) =>
        session.query(
          "SELECT delivered, failures, last_error FROM destinations WHERE name = 'mixed'",
        ),
      );
    await recordOutcomes(database, outbox, await outcomes(500, 204, 502));
    expect(await headIds()).toEqual(['b2', 'a1', 'c1']);
    expect(await totals()).toEqual([{ delivered: 1, failures: 1, last_error: 'Answered 502' }]);

    await recordOutcomes(database, outbox, await outcomes(500, 500, 504));
    expect(await totals()).toEqual([{ delivered: 1, failures: 4, last_error: 'Answered 504' }]);

    await recordOutcomes(database, outbox, await outcomes(204, 204, 204));
    expect(await headIds()).toEqual(['a2']);
    expect(await totals()).toEqual([{ delivered: 4, failures: 0, last_error: 'Answered 504' }]);
    const { data } = await database.use((session) => attemptsAt(session, 'mixed', { limit: 4 }));
    expect(data.map(({ number, eventId, attempt }) => [number, eventId, attempt])).toEqual([
      [9, 'b2', 2],
      [8, 'c1', 3],
      [7, 'a1', 3],
      [6, 'c1', 2],
    ]);
  });

  it('skip no event if they are recorded twice, as after a commit whose answer was lost', async () => {
    const { outbox, outcomes, headIds } = await outboxWith('twice', ['a1', 'a2', 'a3']);
    const accepted = await outcomes(204);
    await recordOutcomes(database, outbox, accepted);
    await recordOutcomes(database, outbox, accepted);
    expect(await headIds()).toEqual(['a2']);
  });
});
