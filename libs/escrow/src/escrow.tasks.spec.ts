import { Field } from '#inbox';
import { SalesboothSettings } from '#providers';
import type { SingleTask } from '#sagas';
import { providerNamed } from '../../../test/support/adapter';
import { escrowTasks } from './escrow.tasks';

/** The operations that a task asks for, when Salesbooth shows the escrow with this status. */
async function operationsOf(task: string, status: string): Promise<string[]> {
  const settings = new SalesboothSettings();
  const reply = { json: () => new Field({ data: { id: 'escrow_1', status } }, settings) };
  const send = jest.fn().mockResolvedValue(reply);
  const tools = {
    key: 'escrow_1',
    source: { provider: providerNamed('salesbooth'), settings },
    http: { send },
    view: jest.fn(),
    report: jest.fn(),
  };
  const input = { dealId: 'deal_1', isAsked: true };
  await (escrowTasks[task] as SingleTask<unknown>).perform(tools as never, input);
  return send.mock.calls.map(([request]) => request.operation);
}

it.each(['release', 'refund'])('asks for a %s only while the money is held', async (task) => {
  const reads = task === 'release' ? ['read_escrow', 'read_deal'] : ['read_escrow'];
  expect(await operationsOf(task, 'held')).toEqual([...reads, task]);
  for (const status of ['released', 'refunded', 'expired'])
    expect(await operationsOf(task, status)).toEqual(['read_escrow']);
});
