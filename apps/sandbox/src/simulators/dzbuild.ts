import { createHash, createHmac } from 'node:crypto';
import { type Answer, type Call, type Route, Simulator } from './simulator';

const STORE_ID = 41;

export class DzbuildSimulator extends Simulator {
  readonly publicKey = 'dzpub_simulated';
  readonly signingSecret = 'simulated-signing-secret';
  private readonly nonces = new Set<unknown>();

  protected readonly routes: Route[] = [
    {
      operation: 'send_purchase',
      method: 'POST',
      path: /^\/events$/,
      handle: ({ json }) => this.track(json),
    },
  ];

  protected refuseCredentials({ operation, headers, bytes }: Call): Answer | undefined {
    if (operation !== 'send_purchase')
      return headers.authorization === `Bearer ${this.key}`
        ? undefined
        : failure(401, 'unauthorized');
    const [nonce, time] = [String(headers['x-dz-nonce']), String(headers['x-dz-timestamp'])];
    const hash = createHash('sha256').update(bytes).digest('hex');
    const signed = `${this.publicKey}\n${nonce}\n${time}\n${hash}`;
    const signature = createHmac('sha256', this.signingSecret).update(signed).digest('hex');
    const isGenuine =
      headers.authorization === `DZ-Public ${this.publicKey}` &&
      headers['x-dz-signature'] === signature;
    return isGenuine ? undefined : failure(401, 'unauthorized');
  }

  protected decline(): Answer {
    return failure(403, 'forbidden');
  }

  private track({ name, properties, nonce }: Call['json']): Answer {
    if (!/^[0-9a-f]{32}$/.test(String(nonce))) return failure(400, 'bad_request');
    if (!this.nonces.has(nonce)) {
      const { order_id: id } = properties as { order_id: string };
      this.effects.push({ name: String(name), id });
    }
    this.nonces.add(nonce);
    return { status: 202, body: { data: { status: 'queued', kind: 'event', store_id: STORE_ID } } };
  }
}

function failure(status: number, code: string): Answer {
  return { status, body: { error: { code } } };
}
