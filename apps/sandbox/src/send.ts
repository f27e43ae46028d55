import type { Source } from '#inbox';
import { messageOf } from '#platform';

export interface Answer {
  status: number;
  message: string;
}

/** Posts `body` to a hub with the signature or token that the source's provider would give. */
export async function sendAs(
  source: Source,
  hubUrl: string,
  body: Buffer,
  otherHeaders: Record<string, string> = {},
): Promise<Answer> {
  const [secret = ''] = source.settings.secret;
  const { headers, query } = source.provider
    .authentication(source.settings)
    .sign(body, secret, Date.now());
  const search = query ? `?${new URLSearchParams(query).toString()}` : '';
  const response = await fetch(`${hubUrl}/webhooks/${source.name}${search}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...otherHeaders, ...headers },
    body,
    redirect: 'manual',
    signal: AbortSignal.timeout(15_000),
  }).catch((error: Error) => {
    throw new Error(`No hub answers at ${hubUrl}: ${messageOf(error.cause ?? error)}`);
  });
  const { message, detail } = (await response.json().catch(() => ({}))) as Record<string, string>;
  return { status: response.status, message: message ?? detail ?? response.statusText };
}
