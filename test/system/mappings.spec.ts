// Mappings in a running hub. The first is that of the guide, read from its page.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { SECRET } from '../support/adapter';
import { bytesOf, fixture } from '../support/fixtures';
import { Hub } from '../support/hub';

const guide = readFileSync(join(__dirname, '../../docs/mappings.md'), 'utf8');
const [sample = '', mapping = ''] = [...guide.matchAll(/```(?:json|yaml)\n([^]*?)```/g)].map(
  ([, text]) => text,
);
let hub: Hub;

function written(name: string, content: string | Buffer) {
  writeFileSync(join(hub.dir, name), content);
  return name;
}

beforeAll(async () => {
  const sources = {
    shop: { provider: 'acme', secret: SECRET },
    woo: { provider: 'woocommerce' },
    calendly: { provider: 'calendly' },
  };
  hub = await Hub.prepare({ settings: { providers: { acme: './acme.yaml' }, sources } });
  written('acme.yaml', mapping);
  await hub.start();
});

it("answers WooCommerce's unsigned ping and stores nothing, but refuses any other such form", async () => {
  const post = (body: string) => hub.fetch('/webhooks/woo', { method: 'POST', body });
  expect((await post('webhook_id=7')).status).toBe(200);
  expect((await post('webhook_id=7&id=1')).status).toBe(401);
  await hub.deliver('woo');
  expect(await hub.list('/deliveries')).toEqual([]);
});

it('sends a file with the header that holds its type', async () => {
  const file = written('order.json', bytesOf(fixture('woocommerce', 'order.paid')));
  expect((await hub.cli('send', 'woo', file, '-H', 'X-WC-Webhook-Topic: order.updated')).code).toBe(
    0,
  );
  await hub.deliver('woo');
  expect(await hub.view('orders', 'woo', 3108)).toMatchObject({ paymentStatus: 'paid' });
  expect(await hub.list('/feed')).toContainEqual(
    expect.objectContaining({ type: 'tributary.order.paid' }),
  );
});

it('serves an appointment whose id is a URI', async () => {
  const created = fixture('calendly', 'invitee.created');
  await hub.deliver('calendly', created);
  expect((await hub.view('appointments', 'calendly', created.payload.uri)).status).toBe(
    'scheduled',
  );
});

it("makes an Order of the guide's sample, and applies a changed mapping to it", async () => {
  expect((await hub.cli('send', 'shop', written('sample.json', sample))).code).toBe(0);
  await hub.deliver('shop');
  const order = () => hub.view('orders', 'shop', 'A-1001');
  expect(await order()).toMatchObject({
    status: 'shipped',
    total: { amount: 4990, currency: 'EUR' },
  });
  expect((await hub.cli('status')).stdout).not.toContain('retranslate');

  await hub.stop();
  await hub.start({
    settings: { providers: { acme: parse(mapping.replace('sent: shipped', 'sent: confirmed')) } },
  });
  expect((await hub.cli('status')).stdout).toContain('retranslate');
  expect((await hub.cli('retranslate', 'shop')).code).toBe(0);
  await hub.deliver('shop');
  expect((await order()).status).toBe('confirmed');
});

it.each(['check', 'serve'])(
  '%s lists the mistakes of a mapping with the others',
  async (command) => {
    const acme = parse(mapping.replace('total:', 'totl:').replace('new: created', 'new: craeted'));
    const sources = { shop: { provider: 'acme', timezone: 'Mars' } };
    const { code, stderr } = await (
      await Hub.prepare({ settings: { providers: { acme }, sources } })
    ).cli(command);
    expect(code).toBe(1);
    expect(stderr).toContain('has 3 errors');
    expect(stderr).toContain(
      'providers.acme.rules.0.facts.totl is not a fact of orders; did you mean total?',
    );
  },
);
