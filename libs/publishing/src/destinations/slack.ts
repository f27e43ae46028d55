import type { CloudEvent } from '#event-sourcing/runtime';
import type { HttpSettings } from '#platform';
import { ATTENTION_TYPE, PARKED_TYPE } from './selection';

const LONGEST_TEXT = 200;
const BREAK = '\u200b';

export function consoleUrl({ publicUrl, host, port }: HttpSettings): string {
  const own = `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
  return `${(publicUrl ?? own).replace(/\/+$/, '')}/`;
}

/** One message for `count` events, of which it names those `shown`. */
export function slackMessage(shown: CloudEvent[], count: number, console: string): string {
  const lines = shown.map((event) => lineFor(event, console));
  if (count > 1) lines.unshift(`*${count} events in Tributary*`);
  if (count > shown.length)
    lines.push(`…and ${count - shown.length} more. <${console}#/|Open the console>`);
  return JSON.stringify({ text: lines.join('\n'), unfurl_links: false, unfurl_media: false });
}

function lineFor({ type, source, subject, data }: CloudEvent, console: string): string {
  const { reason } = data as { reason?: string | null };
  const why = reason ? `: ${inert(reason)}` : '';
  const id = encodeURIComponent(subject.toWellFormed());
  if (type === ATTENTION_TYPE)
    return `<${console}#/flows/${id}|A flow needs attention>, ${inert(subject)}${why}`;
  if (type === PARKED_TYPE)
    return `<${console}#/deliveries/${id}|A delivery is parked> at ${source}${why}`;
  return `<${console}#/|${type}> ${inert(subject)}`;
}

/** A provider's text, unable to mention, link or format. Slack also links bare addresses. */
function inert(text: string): string {
  const cut = text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
  const plain = cut
    .toWellFormed()
    .replace(/[\s\p{Cc}\p{Cf}]+/gu, ' ')
    .replaceAll('`', "'")
    .replace(/[@#]|:(?=\/)|\.(?=\p{L})/gu, `$&${BREAK}`)
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
  return `\`${plain}\``;
}
