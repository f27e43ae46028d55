import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { removeScratch, tributary } from '../support/cli';
import { folderWith, ROOT } from './folder';

afterAll(removeScratch);

it("runs the manual's examples as they are written", async () => {
  const manual = readFileSync(join(ROOT, 'docs/plugins.md'), 'utf8');
  const files = Object.fromEntries(
    [...manual.matchAll(/^```js\n(?:\/\/ (\S+)\n)?(.*?)^```/gms)].map(([, name, code]) => [
      name ?? 'manual.test.mjs',
      code!,
    ]),
  );
  const plugins = ['acme', 'chase', 'first-seen'].map((name) => `./plugins/${name}.mjs`);
  const sources = { shop: { provider: 'acme', secret: 'x' } };
  const payload = { type: 'order.paid', data: { id: 'A-1', total: '49.90', currency: 'EUR' } };
  const cwd = folderWith({
    ...files,
    'tributary.yaml': JSON.stringify({ plugins, sources }),
    'paid.json': JSON.stringify(payload),
  });

  const tried = await tributary(['try', 'shop', 'paid.json'], { cwd });
  expect(tried).toMatchObject({ code: 0, stdout: expect.stringContaining('4990') });
  const output = execFileSync(process.execPath, ['manual.test.mjs'], { cwd });
  expect(output.toString()).toContain('a late order is chased');
});
