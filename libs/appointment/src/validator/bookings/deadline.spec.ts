import { sourceOf } from '../../../../../test/support/adapter';
import { create } from '../../../../../test/support/bookings';
import { bytesOf } from '../../../../../test/support/fixtures';
import { Validator } from './validator';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

const slowly = <Value>(value?: Value) => new Promise((done) => setTimeout(done, 60_000, value));

it.each([
  ['allow', 'look-up', 'allowed'],
  ['refuse', 'look-up', 'refused'],
  ['refuse', 'record', 'refused'],
])('answers in time with onFailure %s when the %s hangs', async (onFailure, slow, outcome) => {
  const source = sourceOf('opendock', { validation: { reference: { known: true }, onFailure } });
  const recorded: object[] = [];
  const lists = { missingFrom: async () => (slow === 'look-up' ? slowly([]) : []) };
  const decisions = { record: (decision) => slowly().then(() => recorded.push(decision)) };
  const validator = new Validator(lists as never, null as never, null as never, decisions as never);

  let answer;
  const [rules, body] = [source.settings['validation'], bytesOf(create({ refNumber: 'A1' }))];
  void validator.decide('id', source, rules, body).then((decision) => (answer = decision));
  await jest.advanceTimersByTimeAsync(5000);
  expect(answer).toMatchObject({ outcome, failure: expect.stringMatching(/took over/) });

  await jest.runAllTimersAsync();
  expect(recorded.at(-1)).toEqual(answer);
});
