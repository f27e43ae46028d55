import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { CLI } from '../support/cli';
import { until } from '../support/until';

it('runs both flows to their end in the demo, with one effect each', async () => {
  const demo = spawn(process.execPath, [CLI, 'demo', '--port', '0']);
  const closed = once(demo, 'close');
  let output = '';
  demo.stdout.setEncoding('utf8').on('data', (text) => (output += text));
  try {
    await until('the demo', () => output.includes('Ctrl-C') || demo.exitCode !== null);
  } finally {
    demo.kill();
    await closed;
  }
  expect(output.match(/ done +The /g)).toHaveLength(3);
  expect(
    output.match(/^ {2}(Vrio|Points) +\w+ \w+$/gm)?.map((line) => line.split(/ +/)[2]),
  ).toEqual(['track', 'capture', 'capture']);
});
