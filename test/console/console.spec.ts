import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, BrowserContextOptions } from 'playwright-core';
import { sqliteDriver } from '#platform/runtime';
import { PointsSimulator, SalesboothSimulator } from '#sandbox';
import { fixture } from '../support/fixtures';
import { Hub, KEYS } from '../support/hub';
import { apiOf, Courier, flowIn, PATIENT } from '../support/rig';
import { range, shipmentDelivery } from '../support/traffic';
import { until } from '../support/until';
import { describeWithChromium, launch, Tab } from './browser';

const MARKUP = '<img src="/marked-up" onerror="document.title=1"><b id="marked-up">Tâmaras</b>';
const ARABIC = 'دبس التمر (2)';
const ODD_ID = 'gid://shop/Order/7?a=1#b %';

const order = (event: string, time: string, changes: object = {}) =>
  fixture('zalinkai', `order.${event}`, {
    timestamp: `2026-08-12T${time}:00Z`,
    'data.orderId': ODD_ID,
    ...changes,
  });

describeWithChromium('the console', () => {
  const points = new PointsSimulator();
  const salesbooth = new SalesboothSimulator();
  const courier = new Courier(points, 'points', () => hub);
  const escrowCourier = new Courier(salesbooth, 'salesbooth', () => hub);
  let hub: Hub;
  let browser: Browser;
  let tab: Tab;

  const sources = (shop: object = {}) => ({
    zalinkai: { provider: 'zalinkai' },
    salesbooth: { provider: 'salesbooth', api: apiOf(salesbooth, PATIENT), flows: { escrow: {} } },
    vrio: { provider: 'vrio' },
    shop: { provider: 'zalinkai', ...shop },
    points: {
      provider: 'points',
      api: apiOf(points, PATIENT),
      flows: { capture: { when: 'manual' }, refund: {} },
    },
  });

  beforeAll(async () => {
    await Promise.all([points.start(), salesbooth.start()]);
    [hub, browser] = await Promise.all([Hub.start({ settings: { sources: sources() } }), launch()]);
    const items = [MARKUP, ARABIC].map((name) => ({ name, qty: 1, price: 12.5 }));
    await hub.deliver('zalinkai', order('completed', '12:00', { 'data.currency': 'IQD' }));
    await hub.deliver(
      'zalinkai',
      order('created', '10:00', { 'data.currency': 'IQD', 'data.items': items }),
    );
  });

  afterAll(async () => {
    for (const each of [courier, escrowCourier]) each.stop();
    await Promise.all([browser?.close(), points.stop(), salesbooth.stop()]);
  });

  // Whatever a test did, the page kept to its origin and its policy, and no key got into a URL.
  afterEach(async () => {
    const { urls, faults, page } = tab;
    await page.context().close();
    expect(faults).toEqual([]);
    expect(urls.filter((url) => !url.startsWith(`${hub.url}/`))).toEqual([]);
    expect(urls.filter((url) => /test-key|\/marked-up/.test(url))).toEqual([]);
  });

  async function open(route: string, key = KEYS.admin, options?: BrowserContextOptions) {
    tab = await Tab.open(browser, options);
    await tab.page.goto(`${hub.url}/#/${route}`);
    await tab.signIn(key);
    return tab.page;
  }

  async function authorized(id: string): Promise<string> {
    points.authorize(id);
    await courier.settle();
    await flowIn(hub, `capture:points:${id}`, 'waiting');
    return `orders/points/${id}`;
  }

  const orderPage = `orders/zalinkai/${encodeURIComponent(ODD_ID)}`;

  it('refuses a wrong key, keeps a right one over a reload, and forgets it', async () => {
    const page = await open('orders', 'test-key-that-is-wrong');
    await tab.sees('The hub does not know this key');
    await tab.signIn(KEYS.read);
    await tab.sees(ODD_ID);
    await page.reload();
    await tab.button('Sign out').click();
    await page.reload();
    await page.getByLabel('API key').waitFor();
  });

  it('finds an order from the keyboard and tells its story, with the late report marked', async () => {
    const page = await open('', KEYS.admin, { timezoneId: 'Asia/Riyadh' });
    await tab.sees('Deliveries per minute');
    await page.keyboard.press('/');
    await page.keyboard.type(ODD_ID);
    await page.keyboard.press('Enter');

    const entries = tab.card('Timeline').getByRole('listitem');
    await entries.first().waitFor();
    expect(await entries.allInnerTexts()).toEqual([
      expect.stringContaining('Delivery order.completed'),
      expect.stringMatching(/Completed\s+→.*Happened 2026-08-12 15:00:00 GMT\+3/s),
      expect.stringContaining('Delivery order.created'),
      expect.stringMatching(/Created\s+late\s+→\s+completed/),
    ]);
    expect(page.url()).toBe(`${hub.url}/#/${orderPage}`);

    await tab.sees('12.500 IQD');
    await entries.nth(1).getByRole('link', { name: 'View then' }).click();
    await tab.sees('as the hub knew it');
    await tab.card('View').getByText('Version').waitFor();
    expect(await tab.card('View').innerText()).toMatch(/Version\s+1\b/);
  });

  it('narrows a list by a query, and saves the selection as CSV', async () => {
    const page = await open('orders', KEYS.read, { timezoneId: 'Asia/Riyadh' });
    await page.getByText('More filters').click();
    await page.getByLabel('Updated before').fill('2026-08-12T15:00');
    await tab.button('Apply').click();
    await tab.sees('No orders match.');
    await page.getByLabel('Updated before').fill('2026-08-12T15:01');
    await tab.button('Apply').click();
    await tab.sees(ODD_ID);
    expect(await tab.accessibilityFaults()).toEqual([]);
    const [file] = await Promise.all([
      page.waitForEvent('download'),
      tab.button('Download CSV').click(),
    ]);
    expect(readFileSync(await file.path(), 'utf8')).toContain(`zalinkai,zalinkai,${ODD_ID},`);
  });

  it('shows providers’ markup as text, and isolates right-to-left text', async () => {
    const page = await open(orderPage);
    await tab.card('View').getByText(MARKUP, { exact: true }).waitFor();
    const arabic = tab.card('View').getByText(ARABIC, { exact: true });
    expect(await arabic.evaluate((node) => node.matches('bdi:dir(rtl)'))).toBe(true);

    await tab.button('Reported').last().click();
    await tab.card('Timeline').getByText(MARKUP, { exact: true }).waitFor();
    await tab.button('Body').last().click();
    expect(await page.locator('pre').innerText()).toContain(JSON.stringify(MARKUP));
    expect(await page.locator('#marked-up, main img').count()).toBe(0);
  });

  it('asks before a capture, and repeats its Idempotency-Key when the answer was lost', async () => {
    const page = await open(await authorized('asked'), KEYS.write);
    const keys: string[] = [];
    await page.route('**/capture', async (route) => {
      keys.push(route.request().headers()['idempotency-key']!);
      const response = await route.fetch();
      await (keys.length === 1 ? route.abort() : route.fulfill({ response }));
    });

    await tab.button('Capture').click();
    await tab.sees('of 120.50 SAR');
    await page.keyboard.press('Enter');
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    expect(keys).toEqual([]);

    await tab.button('Capture').click();
    await tab.confirm('Capture');
    await tab.sees('The request may have been taken');
    // The page behind the question moves on, and the question must outlast that.
    await tab.card('Flows').getByText('The payment is captured').waitFor();
    await page.locator('.page-head').getByText('paid', { exact: true }).waitFor();
    await tab.confirm('Capture');
    await tab.sees('Accepted');
    expect(keys).toEqual([expect.stringMatching(/^\w{32}$/), keys[0]]);
    expect(points.count('capture', 'asked')).toBe(1);
    await until('the call on the timeline', async () =>
      /requested: capture by write.*POST \/orders\/asked\/capture\s+ok/s.test(
        await tab.card('Timeline').innerText(),
      ),
    );
  });

  it('refunds the amount that is typed, and nothing for one that it cannot read', async () => {
    points.sell('returned');
    await courier.settle();
    const page = await open('orders/points/returned', KEYS.write);
    await tab.button('Refund').click();
    await page.getByLabel('Amount in SAR').fill('20,5');
    await tab.confirm('Refund');
    await tab.sees('is not an amount in SAR');
    await page.getByLabel('Amount in SAR').fill('20.5');
    await page.getByLabel('Reason').fill('Chipped');
    await tab.confirm('Refund');
    await tab.card('Flows').getByText('Refunds made: 1 of 1').waitFor();
    expect(points.callsTo('refund').map(({ json }) => json)).toEqual([
      { amount: 20.5, reason: 'Chipped' },
    ]);
  });

  it('voids a hold', async () => {
    await open(await authorized('unwanted'), KEYS.write);
    await tab.button('Void').click();
    await tab.confirm('Void');
    await tab.card('Flows').getByText('The hold is released').waitFor();
    expect([points.count('void', 'unwanted'), points.count('capture', 'unwanted')]).toEqual([1, 0]);
  });

  it.each([
    ['Refund', 'Refunded', 'refund'],
    ['Release', 'Released', 'release'],
  ])("moves an escrow's money on %s", async (button, event, id) => {
    const earlier = salesbooth.effects.length;
    salesbooth.hold(id, id);
    await flowIn(hub, `escrow:salesbooth:${id}`, 'waiting');
    await escrowCourier.settle();
    await open(`escrows/salesbooth/${id}`, KEYS.write);
    await tab.button(button).click();
    await tab.sees('This may move money');
    await tab.confirm(button);
    await tab.card('Timeline').getByText(event, { exact: true }).first().waitFor();
    expect(salesbooth.effects.slice(earlier)).toMatchObject([{ name: id, id }]);
  });

  it('names the sources that have gone quiet', async () => {
    const page = await open('');
    await tab.sees(/^0 Sources gone quiet$/);
    await page.clock.setFixedTime(Date.now() + 7 * 3_600_000);
    await page.reload();
    await tab.sees(/Sources gone quiet: .*zalinkai/);
  });

  async function declined(id: string): Promise<string> {
    points.next('capture', 'decline', id);
    await hub.api('POST', `/${await authorized(id)}/capture`);
    await flowIn(hub, `capture:points:${id}`, 'needs_attention');
    return `capture:points:${id}`;
  }

  it('retries a flow from the overview, and records who did', async () => {
    const id = await declined('stuck');
    const page = await open('');
    await tab.card('Flows that need attention').getByRole('button', { name: 'Retry' }).click();
    await page.getByLabel('Note').fill(MARKUP);
    const sent = page.waitForRequest('**/retry');
    await tab.confirm('Retry');
    expect((await sent).headers()).toHaveProperty('idempotency-key');
    await flowIn(hub, id, 'done');
    expect(points.count('capture', 'stuck')).toBe(1);

    await page.getByRole('link', { name: 'Actions' }).click();
    const row = page.getByRole('row').filter({ hasText: 'flows.retry' });
    expect(await row.innerText()).toMatch(/admin\s+flows.retry\s+capture:points:stuck/);
    expect(await row.innerText()).toContain(MARKUP);
  });

  it('resolves a flow from a filtered list, with no call to the provider', async () => {
    const id = await declined('settled');
    const page = await open('flows');
    await page.getByLabel('State').selectOption('needs_attention');
    await page.getByRole('row').nth(2).waitFor({ state: 'detached' });
    await tab.button('Resolve').click();
    await tab.confirm('Resolve');
    await tab.sees('No flows match');
    await flowIn(hub, id, 'done', /Resolved by admin/);
    expect(points.callsTo('capture', 'settled')).toHaveLength(1);
  });

  it('shows a lower role what it may see, and says what the rest needs', async () => {
    const page = await open(await authorized('read-only'), KEYS.read);
    await tab.sees('With an admin key, raw deliveries show here too');
    expect(await tab.button('Capture (needs write)').isDisabled()).toBe(true);
    await page.keyboard.type('gd');
    await tab.sees('This page needs an admin key, and yours has the read role');
  });

  it('rebuilds a projection, with progress until it is live again', async () => {
    const page = await open('projections');
    const row = page.getByRole('row').filter({ hasText: /^orders/ });
    await row.waitFor();
    // With no worker, the run stays under way for as long as the test needs it to.
    await hub.stop();
    await hub.start({ args: ['--role', 'intake'] });
    await row.getByRole('button', { name: 'Rebuild' }).click();
    await tab.confirm('Rebuild');
    await row.getByRole('progressbar').waitFor();
    expect(await row.innerText()).toMatch(/rebuilding.*0 of [1-9]\d* events/s);

    await hub.stop();
    await tab.sees('The hub does not answer. What is shown may be out of date');
    await hub.start({ args: [] });
    await row.getByText('live').waitFor();
    await tab.card('Runs').getByText('done').waitFor();
    expect(await tab.card('Runs').innerText()).toMatch(/rebuild orders\s+admin\s+done\s+[1-9]/);
  });

  it('retries a parked delivery once its cause is fixed', async () => {
    const changes = { 'data.orderId': 'no-currency', 'data.currency': undefined };
    await hub.deliver('shop', order('created', '09:00', changes));
    const page = await open('');
    await page.getByRole('link', { name: '1 Parked deliveries' }).click();
    await page
      .getByRole('row')
      .getByText(/currency/)
      .waitFor();
    await page.keyboard.press('j');
    await page.keyboard.press('Enter');
    await tab.card('Body').getByText('no-currency').waitFor();

    await hub.stop();
    await hub.start({ settings: { sources: sources({ currency: 'KWD' }) } });
    await tab.button('Retry').click();
    await tab.confirm('Retry');
    await page.getByRole('link', { name: 'Order no-currency' }).click();
    await tab.sees('171.500 KWD');
  });

  it('shows a changed setting, what would change field by field, and corrects it', async () => {
    await hub.stop();
    await hub.start({ settings: { sources: sources({ currency: 'USD' }) } });
    const page = await open('');
    await tab.sees('tributary retranslate shop');
    await tab.button('See what would change').click();
    await page.getByRole('row', { name: /no-currency.*total\.currency.*"KWD".*"USD"/ }).waitFor();
    await tab.button('Correct them').click();
    await tab.confirm('Correct them');
    await tab.card('1 of 1 delivery corrected').waitFor();
    await page.getByRole('link', { name: 'Order no-currency' }).first().click();
    await tab.sees('171.50 USD');
    await tab.sees('The delivery was retranslated');
  });

  it('shows what a stored delivery becomes, dismisses it, and undoes that', async () => {
    const [{ id }] = await hub.list('/deliveries?source=shop');
    await open(`deliveries/${id}`);
    await tab.card('How it is read now').getByText('171.50 USD').first().waitFor();
    await tab.button('Dismiss').click();
    await tab.confirm('Dismiss');
    await tab.button('Retry').click();
    await tab.confirm('Retry');
    await tab.card('Events that it caused').waitFor();
  });

  it('offers no command that a source has no flow for', async () => {
    await hub.deliver('vrio', shipmentDelivery(5), 'junk');
    await open('shipments/vrio/1');
    // The notice and the commands both come from the list of sources.
    await tab.sees('1 parked delivery');
    await tab.card('View').getByText('Scheduled for').waitFor();
    expect(await tab.button('Post tracking').count()).toBe(0);
  });

  it('names the rule by which the hub refuses a request', async () => {
    const path = await authorized('refused');
    const page = await open(path);
    await tab.button('Capture').click();
    await hub.api('POST', `/${path}/void`);
    await flowIn(hub, 'capture:points:refused', 'cancelled');
    await tab.confirm('Capture');
    expect(await page.getByRole('dialog').getByRole('alert').innerText()).toMatch(/hold_released$/);
  });

  it('fixes a damaged view by a replay, and retries the event that it parked', async () => {
    const changes = { 'data.orderId': 'damaged' };
    await hub.deliver('zalinkai', order('created', '10:00', changes));
    await hub.stop();
    new (sqliteDriver())(join(hub.dir, 'data/views.sqlite'))
      .exec(`UPDATE documents SET json = '{"state":{}}' WHERE stream = 'order-zalinkai:damaged'`)
      .close();
    await hub.start();
    await hub.deliver('zalinkai', order('completed', '11:00', changes));

    const page = await open('parked');
    await tab.sees('order-zalinkai:damaged');
    await page.goto(`${hub.url}/#/orders/zalinkai/damaged`);
    await tab.button('Replay from the log').click();
    await tab.sees('The view differed from the log, and is fixed');
    await tab.card('View').getByText('171.50 SAR').waitFor();
    await page.getByRole('link', { name: 'Parked events' }).click();
    await tab.button('Retry all').click();
    await tab.confirm('Retry all');
    await tab.sees('No consumer has parked an event');
  });

  it('pages through a list, and verifies its projection', async () => {
    await hub.deliver('vrio', ...range(51, 1).map((n) => shipmentDelivery(5 * n)));
    const page = await open('shipments');
    await page.getByRole('link', { name: 'Next page' }).click();
    await page.getByRole('link', { name: 'First page' }).waitFor();
    expect(await page.locator('tbody .id').allInnerTexts()).toEqual(['1']);

    await page.getByRole('link', { name: 'Projections' }).click();
    const row = page.getByRole('row').filter({ hasText: /^shipments/ });
    await row.getByRole('button', { name: 'Verify' }).click();
    await tab.sees('0 of 51 documents differ');
  });

  describe('erasure', () => {
    const EMAIL = 'noor.erased@example.com';
    const PHONE = '+44 20 7946 0555';
    const bought = (id: string, email: string, changes: object = {}) =>
      order('created', '10:00', { 'data.orderId': id, 'data.customer': { email }, ...changes });

    async function expectFitAtBothWidths(name: string) {
      for (const width of [360, 1280]) {
        await tab.page.setViewportSize({ width, height: 740 });
        const scrolled = await tab.page.evaluate('document.documentElement.scrollWidth');
        expect([name, scrolled, await tab.accessibilityFaults()]).toEqual([name, width, []]);
      }
    }

    /** Holds each request to erase until `release` is called. */
    async function holdRequests() {
      const sent: { body: object; key?: string }[] = [];
      const held: (() => Promise<unknown>)[] = [];
      await tab.page.route('**/v1/erasures', (route) => {
        const request = route.request();
        sent.push({ body: request.postDataJSON(), key: request.headers()['idempotency-key'] });
        held.push(() => route.continue().then(() => request.response()));
      });
      const release = async (count = 1) => {
        await until('the request', async () => held.length >= count);
        await Promise.all(held.splice(0).map((send) => send()));
      };
      return { sent, release };
    }

    it('makes a dry run, asks, and erases once, keeping the email out of the browser', async () => {
      const unreadable = bought('unreadable', EMAIL, { 'data.currency': undefined });
      await hub.deliver(
        'zalinkai',
        bought('noor', EMAIL),
        bought('other', 'o@example.com'),
        unreadable,
      );
      const page = await open('erasure');
      await tab.sees('Nobody has been erased');
      const { sent, release } = await holdRequests();
      // The test says when the page's time limits run out.
      await page.evaluate(`window.limits = []; AbortSignal.timeout = () => {
        limits.push(new AbortController());
        return limits.at(-1).signal;
      }`);
      const outlastLimits = () => page.evaluate('limits.forEach((limit) => limit.abort())');

      await page.getByLabel('Email address').fill(EMAIL);
      await tab.button('Start a dry run').dblclick();
      await tab.sees('reading its whole log');
      await outlastLimits();
      await release();
      await tab.sees('would erase 2 bodies and the personal details of 1 aggregate');
      expect(await tab.card('Aggregates').innerText()).toMatch(/Order noor\s+zalinkai\s+It has/);
      expect(await tab.card('Bodies').innerText()).toMatch(/parked.*applied|applied.*parked/s);
      expect(sent.map(({ body }) => body)).toEqual([{ email: EMAIL, dryRun: true }]);
      const [opened] = await Promise.all([
        page.waitForEvent('popup'),
        tab.card('Aggregates').getByRole('link').click(),
      ]);
      await opened.getByText(EMAIL).waitFor({ timeout: 60_000 });
      await opened.close();

      await page.getByLabel('Phone number').fill(PHONE);
      await tab.button('Erase').waitFor({ state: 'detached' });
      await page.keyboard.press('Enter');
      await release();
      await tab.button('Erase').waitFor();
      await expectFitAtBothWidths('dry run');
      expect((await hub.view('orders', 'zalinkai', 'noor')).erasedAt).toBeNull();

      await tab.button('Erase').click();
      const dialog = page.getByRole('dialog');
      await dialog.getByText('This cannot be undone').waitFor();
      await dialog.getByRole('button', { name: 'Erase' }).dblclick();
      await dialog.getByText('reading its whole log').waitFor();
      await expectFitAtBothWidths('question');
      await outlastLimits();
      await tab.confirm('Close');
      await tab.button('Erase').click();
      await tab.confirm('Erase');
      await release(2);
      await tab.sees('The hub has erased 2 bodies and the personal details of 1 aggregate');
      const confirmed = { body: { email: EMAIL, phone: PHONE }, key: sent[2]!.key };
      expect(sent.slice(2)).toEqual([confirmed, confirmed]);
      expect(await hub.list('/erasures')).toHaveLength(1);
      expect((await hub.view('orders', 'zalinkai', 'other')).customer.email).toBe('o@example.com');

      await page.goBack();
      await tab.card('Past erasures').getByRole('link', { name: 'Order noor' }).waitFor();
      expect(await page.getByLabel('Email address').inputValue()).toBe('');
      const kept = await page.evaluate(
        'JSON.stringify([sessionStorage, localStorage, history.state, document.cookie])',
      );
      expect([kept, ...tab.urls].join()).not.toMatch(/noor\.erased|7946/);
    });

    it('shows what was erased, and offers nothing that needs a body', async () => {
      const page = await open('orders/zalinkai/noor');
      await tab.sees('Its personal details were erased at');
      await tab.card('Timeline').getByText('Erased', { exact: true }).waitFor();
      await tab.card('Timeline').getByText('Its body was removed by an erasure').waitFor();
      expect(await page.getByRole('button', { name: /^(Body|Erase)/ }).count()).toBe(0);
      await expectFitAtBothWidths('erased order');

      const [{ id }] = await hub.list('/deliveries?source=zalinkai&state=parked');
      await page.goto(`${hub.url}/#/deliveries/${id}`);
      await tab.card('Body').getByText('Its body was removed by an erasure').waitFor();
      expect(await page.locator('main button').allInnerTexts()).toEqual(['Dismiss']);
      expect(tab.urls.filter((url) => /\/(body|try)$/.test(url))).toEqual([]);

      await page.goto(`${hub.url}/#/deliveries?source=zalinkai`);
      await tab.sees('body removed');
      await tab.button('See what would change').click();
      await tab.sees(/[12] deliver(y|ies) could not be read again/);

      const why = 'Its body was removed by an erasure at';
      const [shown, body] = await Promise.all([
        hub.cli('deliveries', id),
        hub.cli('deliveries', id, '--body'),
      ]);
      expect([shown.stdout, body.stderr]).toEqual([
        expect.stringContaining(why),
        expect.stringContaining(why),
      ]);
    });

    it('ignores a dry run that ends after the form has changed, and says what is wrong', async () => {
      const page = await open('erasure');
      const { release } = await holdRequests();
      await page.getByLabel('Email address').fill('o@example.com');
      await Promise.all([page.waitForRequest('**/v1/erasures'), page.keyboard.press('Enter')]);
      await page.getByLabel('Email address').fill('nobody@example.com');
      await page.keyboard.press('Enter');
      await release(2);
      await tab.sees('No aggregate or body mentions this person');
      expect(await tab.button('Erase').count()).toBe(0);

      await page.getByRole('textbox', { name: 'Aggregates' }).fill('parcel:vrio:1');
      await tab.button('Start a dry run').click();
      await tab.sees('“parcel:vrio:1” is not kind:source:id');
      await page.getByRole('textbox', { name: 'Aggregates' }).fill('order:nowhere:1');
      await tab.button('Start a dry run').click();
      await release();
      await page
        .getByRole('alert')
        .getByText(/source/)
        .waitFor();
    });

    it('erases from an aggregate’s page, with progress and no way to cancel', async () => {
      const id = 'gid://shop/Order/8?a=1#b %';
      await hub.deliver('zalinkai', bought(id, 'odd@example.com'));
      const page = await open(`orders/zalinkai/${encodeURIComponent(id)}`);
      // The sweep is too quick to be watched, so the page is told that it is held up.
      const progress = { stage: 'bodies', done: 25, total: 60 };
      const heldUp = (run) =>
        run.kind === 'erasure' && !run.options.dryRun
          ? { ...run, state: 'running', fault: 'Held up', result: { ...run.result, progress } }
          : run;
      await page.route(/\/v1\/runs/, async (route) => {
        const json = await hub.get(route.request().url().split('/v1')[1]!);
        await route.fulfill({
          json: json.data ? { ...json, data: json.data.map(heldUp) } : heldUp(json),
        });
      });
      await tab.button('Erase…').click();
      await tab.button('Start a dry run').click();
      await tab.card('Aggregates').getByText('It was named').waitFor();
      await tab.button('Erase').click();
      await tab.confirm('Erase');
      await tab.sees('Step 3 of 4: removing bodies, 25 of 60');
      await tab.sees('Held up');
      await expectFitAtBothWidths('progress');

      await page.getByRole('link', { name: 'Projections' }).click();
      await tab.card('Runs').getByText('Held up').first().waitFor();
      expect(await tab.button('Cancel').count()).toBe(0);
      await tab.card('Runs').getByRole('link', { name: 'What the dry run found' }).first().click();
      await tab.sees('This changed nothing');
      await page.unrouteAll({ behavior: 'wait' });
      await tab.card('Aggregates').getByRole('link').click();
      await tab.sees('Its personal details were erased at');
    });

    it('is for admins alone', async () => {
      const page = await open('orders/zalinkai/other', KEYS.write);
      await tab.sees('o@example.com');
      expect(await page.getByRole('button', { name: /^Erase/ }).count()).toBe(0);
      await page.goto(`${hub.url}/#/erasure`);
      await tab.sees('This page needs an admin key');
    });
  });

  it('says what is missing, and fits every page on a phone and passes axe', async () => {
    const page = await open('', KEYS.admin, { viewport: { width: 360, height: 740 } });
    const [{ id: delivery }] = await hub.list('/deliveries');
    const pages = {
      [`deliveries/${delivery}`]: 'from this delivery alone',
      orders: '171.50 USD',
      flows: 'Flows',
      actions: 'Actions',
      erasure: 'Order noor',
      '': 'Deliveries per minute',
      [orderPage]: ARABIC,
      deliveries: 'shipment_scheduled',
      projections: 'Verify',
      appointments: 'No provider has reported appointments yet',
      parked: 'No consumer has parked an event',
      'search?q=nothing': 'Nothing matches',
      'orders/zalinkai/%E0%A4%A': 'has no order',
      'flows/none': 'There is no such flow',
      nowhere: 'No such page',
    };
    for (const [route, text] of Object.entries(pages)) {
      // The page before stays for a moment, and it or the menu may have the same text.
      const before = await page.locator('main > div').elementHandle();
      await page.goto(`${hub.url}/#/${route}`);
      await before!.waitForElementState('hidden');
      await tab.sees(text);
      await until('the page', async () => (await page.getByText('Loading…').count()) === 0);
      expect([route, await page.evaluate('document.documentElement.scrollWidth')]).toEqual([
        route,
        360,
      ]);
      // Each cell's label stands in its padding, so a narrower one is overprinted.
      const paddings =
        "[...document.querySelectorAll('td')].map((td) => getComputedStyle(td).paddingLeft)";
      expect((await page.evaluate<string[]>(paddings)).filter((each) => each !== '104px')).toEqual(
        [],
      );
      expect([route, await tab.accessibilityFaults()]).toEqual([route, []]);
    }
  });
});
