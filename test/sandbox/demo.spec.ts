import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { aggregates } from '#domain';
import { CLI } from '../support/cli';
import { until } from '../support/until';

it('fills the console with all six aggregates and with work for an operator', async () => {
  const demo = spawn(process.execPath, [CLI, 'demo', '--port', '0']);
  const closed = once(demo, 'close');
  let output = '';
  for (const stream of [demo.stdout, demo.stderr])
    stream.setEncoding('utf8').on('data', (text) => (output += text));
  try {
    await until('the demo', () => output.includes('Ctrl-C') || demo.exitCode !== null);
    expect(output).toContain('Open the console');
    const [, url, key] = /console at (\S+) and sign in with the key (\w+)/.exec(output)!;
    const list = async (path: string) => {
      const headers = { authorization: `Bearer ${key}` };
      return (await (await fetch(`${url}v1/${path}`, { headers })).json()).data;
    };

    expect(await (await fetch(url!)).text()).toContain('<title>Tributary</title>');
    const views = await Promise.all(aggregates.map(({ kind }) => list(kind)));
    expect(views.map((each) => each.length)).not.toContain(0);
    for (const text of [/\p{Script=Arabic}/u, /não/, /<script>/])
      expect(JSON.stringify(views)).toMatch(text);

    // Of the demo's own sources: a provider in the registry needs no part in it.
    expect((await list('sources')).filter((source) => !source.lastDeliveryAt)).toEqual([]);
    expect(await list('deliveries?state=parked')).toMatchObject([{ source: 'vrio' }]);
    expect(await list('flows?state=needs_attention')).toMatchObject([{ flow: 'capture' }]);
  } finally {
    demo.kill();
    await closed;
  }
});
