import { createHmac, hash } from 'node:crypto';
import { digest, ifReadable } from '#inbox';
import { inMajorUnits, type Purchase, type PurchaseReceiver } from '#order';
import { CallRefused, type Http, type Reply } from '#sagas';
import type { DzbuildSettings } from './dzbuild.settings';

// DZBuild documents no refusal of a used nonce, so these are the likely wordings.
const REPEAT = /^(duplicate|replay(ed)?)( (event|request|detected))?\.?$/;
const USED = /\b((re)?used|reuse|seen|consumed|already|duplicated?|replay(ed)?)\b/;
const OTHER_CAUSE = /signature|timestamp|missing|required|(invalid|unknown|revoked) (\w+ )?key/;

export class DzbuildApi implements PurchaseReceiver {
  readonly omitsCustomer = true;

  constructor(
    private readonly http: Http,
    private readonly settings: DzbuildSettings,
  ) {}

  send(purchases: Purchase[], now: string): Promise<undefined[]> {
    return Promise.all(purchases.map((purchase) => this.sendPurchase(purchase, now)));
  }

  /** DZBuild counts a nonce once for good, so one made from the order makes a repeat harmless. */
  private async sendPurchase(purchase: Purchase, now: string): Promise<undefined> {
    const { source, orderId, number, paidAt, value } = purchase;
    const nonce = digest(JSON.stringify(['purchase', source, orderId]));
    // Properties are stored as they are, so they say nothing of the customer.
    const properties = {
      source,
      order_id: orderId,
      order_number: number,
      value: inMajorUnits(value),
      currency: value.currency,
      paid_at: paidAt,
    };
    const body = JSON.stringify({ name: 'purchase', properties, nonce });
    const headers = this.signature(body, nonce, now);
    const request = { operation: 'send_purchase', path: '/events', headers, body, refusal };
    try {
      await this.http.send({ ...request, method: 'POST', repeatable: true, writes: true });
    } catch (error) {
      const reply = error instanceof CallRefused ? error.reply : undefined;
      if (!reply || !saysNonceIsUsed(reply)) throw error;
    }
  }

  private signature(body: string, nonce: string, now: string): Record<string, string> {
    const { publicKey = '', signingSecret = '' } = this.settings.api ?? {};
    const time = String(Math.floor(Date.parse(now) / 1000));
    const signed = [publicKey, nonce, time, hash('sha256', body)];
    return {
      authorization: `DZ-Public ${publicKey}`,
      'x-dz-timestamp': time,
      'x-dz-nonce': nonce,
      'x-dz-signature': createHmac('sha256', signingSecret).update(signed.join('\n')).digest('hex'),
    };
  }
}

function refusal(reply: Reply): string | null | undefined {
  return reply.json().get('error').get('code').text();
}

/** The status can't tell: a wrong key may have the same one, and even the same code. */
function saysNonceIsUsed(reply: Reply): boolean {
  const texts = ['error.code', 'error.message', 'error', 'code', 'message'].map((at) =>
    (ifReadable(() => reply.json().at(at).text()) ?? '').toLowerCase().replace(/[_-]/g, ' '),
  );
  return (
    texts.some((text) => REPEAT.test(text) || (text.includes('nonce') && USED.test(text))) &&
    !texts.some((text) => OTHER_CAUSE.test(text))
  );
}
