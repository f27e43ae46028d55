import type { Browser } from 'playwright-core';
import { Hub, KEYS } from '../support/hub';
import { Receiver } from '../support/receiver';
import { shipmentDelivery } from '../support/traffic';
import { until } from '../support/until';
import { describeWithChromium, launch, Tab } from './browser';

describeWithChromium("the console's destinations", () => {
  let hub: Hub, browser: Browser, team: Receiver;

  beforeAll(async () => {
    team = await Receiver.start();
    const destinations = { team: { url: team.url, secret: `whsec_${'a'.repeat(32)}` } };
    [hub, browser] = await Promise.all([Hub.start({ settings: { destinations } }), launch()]);
  });
  afterAll(async () => {
    team?.stop();
    await browser?.close();
  });

  it('shows attempts on the timeline and the destination, and resumes, replays and pauses', async () => {
    team.reply = () => (team.requests.length === 1 ? 410 : 200);
    await hub.deliver('vrio', shipmentDelivery(0));
    await until('a pause', async () => (await hub.get('/destinations/team')).state === 'paused');
    const tab = await Tab.open(browser);
    await tab.page.goto(`${hub.url}/#/shipments/vrio/0`);
    await tab.signIn(KEYS.admin);
    await tab.card('Timeline').getByText('Answered 410').waitFor();
    await tab.page.getByRole('link', { name: 'Push to team' }).click();
    await tab.card('Attempts').getByText('Answered 410').waitFor();
    expect(await tab.accessibilityFaults()).toEqual([]);

    await tab.button('Resume').click();
    await tab.sees('attempt 2');
    await tab.button('Replay').click();
    await tab.page.getByLabel('From, such as').fill('2020-01-01T00:00:00Z');
    await tab.confirm('Replay');
    await until('the copy', () => team.accepted.length === 2);
    await tab.button('Pause').click();
    await tab.confirm('Pause');
    await tab.sees('Paused by admin');
    await tab.page.getByRole('link', { name: 'Destinations' }).click();
    await tab.page.getByRole('row', { name: /team.*paused/ }).waitFor();
    expect(tab.faults).toEqual([]);
  });
});
