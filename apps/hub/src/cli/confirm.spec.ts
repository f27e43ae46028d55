import { PassThrough } from 'node:stream';
import { confirmed } from './confirm';

it.each([
  ['y\n', true],
  ['Yes\n', true],
  ['\n', false],
  ['no\n', false],
  ['', false],
])('takes %j at a terminal as %s', async (typed, answer) => {
  const [input, output] = [Object.assign(new PassThrough(), { isTTY: true }), new PassThrough()];
  input.end(typed);
  expect(await confirmed('Sure?', input, output)).toBe(answer);
  expect(String(output.read())).toBe('Sure? [y/N] ');
});

it('does not ask a script', async () => {
  const output = new PassThrough();
  expect(await confirmed('Sure?', new PassThrough(), output)).toBe(true);
  expect(output.read()).toBeNull();
});
