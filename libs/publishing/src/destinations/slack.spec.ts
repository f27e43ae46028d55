import type { CloudEvent } from '#event-sourcing/runtime';
import { slackMessage } from './slack';

it("links a flow to the console, and leaves a provider's text unable to mention or link", () => {
  const reason = '` <!channel> @here <https://evil.example|pay> www.evil.example\n*now* &lt;';
  const event = {
    type: 'tributary.flow.needs_attention',
    source: 'shop',
    subject: 'capture:shop:7|><@U1>',
    data: { reason },
  } as CloudEvent;
  const { text } = JSON.parse(slackMessage([event], 1, 'https://hub.example.com/'));
  const link =
    '<https://hub.example.com/#/flows/capture%3Ashop%3A7%7C%3E%3C%40U1%3E|A flow needs attention>';
  expect(text.startsWith(link)).toBe(true);
  expect(text.slice(link.length)).not.toMatch(/[<>\n]|@\w|:\/\/|evil\.example/);
  expect(text.match(/`/g)).toHaveLength(4);
  expect(text).toContain('&amp;lt;');
});
