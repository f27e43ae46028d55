import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { accessFor } from './access';

const folder = mkdtempSync(join(tmpdir(), 'tributary-test-'));
const config = join(folder, 'hub.yaml');
const READ = 'a-key-for-reading-only';
writeFileSync(
  config,
  JSON.stringify({
    http: { port: 9000 },
    apiKeys: [
      { name: 'admin', role: 'admin', key: '${ADMIN}' },
      { name: 'read', role: 'read', key: '${READ}' },
    ],
    sources: { a: { provider: 'vrio', secret: '${UNSET}' } },
  }),
);
afterAll(() => rmSync(folder, { recursive: true }));

it("takes the strongest key that is set, and needs no provider's secret", () => {
  const ADMIN = 'a-key-for-everything';
  expect(accessFor({ config }, { READ })).toMatchObject({
    url: 'http://127.0.0.1:9000',
    key: READ,
  });
  expect(accessFor({ config }, { READ, ADMIN }).key).toBe(ADMIN);
  expect(accessFor({ config }, { READ, TRIBUTARY_API_KEY: 'own' }).key).toBe('own');
});

it('says what is missing', () => {
  expect(() => accessFor({ config }, {})).toThrow('needs the environment variable ADMIN');
  expect(() =>
    accessFor({ config: join(folder, 'none.yaml'), url: 'http://127.0.0.1:1' }, {}),
  ).toThrow('set TRIBUTARY_API_KEY');
});
