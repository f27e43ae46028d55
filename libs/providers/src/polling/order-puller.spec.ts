import { Field } from '#inbox';
import { CallRefused, TryLater } from '#sagas';
import { pollSaga, pollTasks } from '../../../sagas/src/poll/poll.saga';
import { sourceOf } from '../../../../test/support/adapter';
import { OrderPollSettings } from './order-polling';

const NOW = '2026-03-01T10:00:00.000Z';
const EARLIER = '2026-03-01T09:55:00.000Z';
const source = sourceOf('shoprocket');
const settings = new OrderPollSettings();
const context = { source, settings, now: NOW, startedAt: EARLIER } as never;

const covered = { from: '2026-01-01T00:00:00.000Z', to: EARLIER };
const waiting = {
  cursor: { ...covered, isBackfill: false, covered },
  endedAt: EARLIER,
  wasOff: false,
};

/** Tools for a shop with these pages of orders, where a number is the status that reading gets. */
function shopWith(...pages: Record<string, number>[]) {
  const delivered: string[] = [];
  const send = async ({ operation, path, query, refusal }) => {
    const reply = (body) => ({ status: 200, json: () => new Field(body, source.settings) });
    if (operation === 'list_orders') {
      const data = Object.keys(pages[query.page - 1]!).map((id) => ({ id }));
      return reply({ data, meta: { lastPage: pages.length } });
    }
    const id = path.split('/').at(-1);
    const status = Object.assign({}, ...pages)[id];
    if (status === 200) return reply({ data: { id } });
    refusal({ ...reply({}), status });
    throw status < 500 ? new CallRefused(`${status}`) : new TryLater(`${status}`);
  };
  const tools = {
    source,
    settings,
    http: { send },
    now: () => NOW,
    view: async () => undefined,
    deliver: async ({ eventType }) => delivered.push(eventType),
  } as never;
  return { tools, delivered };
}

const unreadIn = ({ cursor }) => cursor.unread.map(({ id }) => id);
const planFor = (memory) => pollSaga.plan(memory, context);

async function afterPage(memory, tools) {
  const result = await pollTasks.pull['perform'](tools, memory.cursor);
  return pollSaga.onResult!(memory, { task: 'pull', input: memory.cursor, result }, context);
}

describe('an order that is set aside is remembered', () => {
  const unrecorded = async (tools) =>
    (await pollSaga.runUnrecorded!(tools, { memory: waiting, startedAt: EARLIER }))?.['memory'];
  const begun = () => pollSaga.observe!(waiting, context);

  it('when a round that was to go unrecorded meets it', async () => {
    const { tools, delivered } = shopWith({ broken: 500 });
    const memory = await unrecorded(tools);
    expect(delivered).toEqual(['order.set_aside']);
    expect(unreadIn(memory)).toEqual(['broken']);
    expect(planFor(memory)).toMatchObject({
      state: 'waiting',
      reason: expect.stringMatching(/Order broken/),
    });
  });

  it('while that round goes on from its next page', async () => {
    const memory = await unrecorded(shopWith({ broken: 500 }, { sound: 200 }).tools);
    expect(unreadIn(memory)).toEqual(['broken']);
    expect(planFor(memory).task).toMatchObject({ name: 'pull', input: { page: '2' } });
  });

  it('when a later order of its page ends the attempt, which the next one reports', async () => {
    const page = { sound: 200, broken: 500, last: 200 };
    const { tools } = shopWith(page);
    const { deliver } = tools as { deliver };
    Object.assign(tools, {
      deliver(delivery) {
        if (delivery.eventType === 'order.set_aside') page.last = 401;
        return deliver(delivery);
      },
    });
    const memory = await afterPage(begun(), tools);
    expect(unreadIn(memory)).toEqual(['broken']);
    await expect(afterPage(memory, tools)).rejects.toThrow('401');
  });

  it('when an operator has the round begin again', async () => {
    const memory = await afterPage(begun(), shopWith({ broken: 500 }, {}).tools);
    const retried = pollSaga.onRetry!(memory, context);
    expect(retried.cursor).toMatchObject({
      page: undefined,
      unread: [{ id: 'broken', wasTried: false }],
    });
  });
});
