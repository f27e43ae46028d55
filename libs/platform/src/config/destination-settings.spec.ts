import { configFrom } from './load';

const url = 'https://wms.example.com/hush';
const secret = `whsec_${'a'.repeat(32)}`;

it.each([
  [{ url }, 'wms.secret is missing'],
  [{ url, secret: 'hush' }, 'wms.secret must be whsec_'],
  [{ url: 'ftp://hush', secret }, 'wms.url must be a URL'],
  [{ url, secret, types: ['order.*'] }, 'wms.types must be'],
  [{ url, secret, sources: ['shop'] }, 'wms.sources names "shop"'],
  [url, 'wms must be a mapping'],
])('refuses the destination %j, and repeats no secret', (wms, message) => {
  const load = () => configFrom({ destinations: { wms } }, 'tributary.yaml', []);
  expect(load).toThrow(message);
  expect(load).not.toThrow('hush');
});
