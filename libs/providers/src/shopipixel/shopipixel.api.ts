import { digest, type Field, ifReadable } from '#inbox';
import { inMajorUnits, type Purchase, type PurchaseReceiver } from '#order';
import { type ApiRequest, CallRefused, type Http, NeedsPerson, plus, TryLater } from '#sagas';
import type { ShopipixelSettings } from './shopipixel.settings';

const LIMIT = { name: 'requests', rate: { requests: 1000, perMs: 3_600_000 } };
/** A batch of these stays under the 512 KB that a request may have. */
const EVENT_BYTES = 10_000;
const TEXT_LENGTH = 256;
const CLOCK_MARGIN_MS = 5 * 60_000;
const MOST_PAGES = 50;
const FINAL_ERRORS = ['validation_failed', 'event_not_found'];

function purchaseId({ source, orderId }: Purchase): string {
  const plain = /^[\w.-]{1,64}$/.test(orderId) ? orderId : digest(JSON.stringify(orderId));
  return `purchase_${source}_${plain}`;
}

export class ShopipixelApi implements PurchaseReceiver {
  /** The size that ShopiPixel recommends, gathered for as long as 1,000 requests an hour allow. */
  readonly batch = { size: 50, gatherMs: 3600 };

  constructor(
    private readonly http: Http,
    private readonly settings: ShopipixelSettings,
  ) {}

  get omitsCustomer(): boolean {
    return !this.settings.flows.conversions?.customer;
  }

  async send(purchases: Purchase[], now: string): Promise<(Error | undefined)[]> {
    const { lookUpAfter = 0 } = this.settings.flows.conversions ?? {};
    // An earlier request may have been taken, too long ago for ShopiPixel to know a repeat.
    const late = purchases.filter(({ readyAt }) => plus(readyAt, lookUpAfter) <= now);
    const [from] = late.map(({ paidAt }) => plus(paidAt, -CLOCK_MARGIN_MS)).sort();
    const known = from ? await this.purchasesSince(from) : new Set<string>();

    const unsent = purchases.filter((purchase) => !known.has(purchaseId(purchase)));
    const errors = unsent.length > 0 ? await this.post(unsent) : [];
    return purchases.map((purchase) => errors[unsent.indexOf(purchase)]);
  }

  private async post(purchases: Purchase[]): Promise<(Error | undefined)[]> {
    const json = purchases.map((purchase) => this.eventOf(purchase));
    const body = await this.call({
      operation: 'send_purchases',
      method: 'POST',
      json,
      writes: true,
    });
    const holder = body.get('results').isGiven ? body : body.get('data');
    const results = holder.get('results').list((result) => result) ?? [];
    const isByPlace =
      results.length === purchases.length && results.every((each) => !each.get('eventId').isGiven);
    return purchases.map((purchase, at) => {
      const isOwn = (each: Field): boolean => each.get('eventId').text() === purchaseId(purchase);
      return errorIn(isByPlace ? results[at] : results.find(isOwn));
    });
  }

  /** The ids of the purchases that ShopiPixel has from `from` on. */
  private async purchasesSince(from: string): Promise<Set<string>> {
    const ids = new Set<string>();
    let cursor: string | undefined;
    for (let page = 0; page < MOST_PAGES; page++) {
      const query = { eventName: 'Purchase', from, limit: 200, cursor };
      const body = await this.call({ operation: 'read_purchases', method: 'GET', query });
      const listed = body.get('data').list((event) => event.get('eventId').id());
      if (!listed) throw body.get('data').error('is missing');
      for (const id of listed) ids.add(id);
      const pagination = body.get('pagination');
      if (!pagination.get('hasMore').flag()) return ids;
      cursor = pagination.get('nextCursor').text() ?? undefined;
    }
    throw new NeedsPerson('ShopiPixel has too many purchases to tell whether this one is there');
  }

  private eventOf(purchase: Purchase): object {
    const { orderId, number, paidAt, value, customer, lines } = purchase;
    const customData = {
      currency: value.currency,
      value: inMajorUnits(value),
      orderId: short(number) ?? orderId,
    };
    // In clear, as ShopiPixel asks: it hashes them in each platform's own way.
    const userData = { email: short(customer?.email), phone: short(customer?.phone) };
    const event = {
      eventName: 'Purchase',
      eventId: purchaseId(purchase),
      eventTime: Math.floor(Date.parse(paidAt) / 1000),
      userData: this.omitsCustomer ? undefined : userData,
      customData,
    };
    const contents = lines
      ?.filter(({ sku, productId }) => sku ?? productId)
      .map(({ sku, productId, quantity, unitPrice }) => ({
        id: sku ?? productId,
        quantity: quantity ?? undefined,
        itemPrice: unitPrice ? inMajorUnits(unitPrice) : undefined,
      }));
    const whole = { ...event, customData: { ...customData, contents } };
    const fits = Buffer.byteLength(JSON.stringify(whole)) <= EVENT_BYTES;
    return contents?.length && fits ? whole : event;
  }

  private async call(request: Omit<ApiRequest, 'path'>): Promise<Field> {
    const headers = { authorization: `Bearer ${this.settings.api?.key}` };
    const common = { path: '/events', headers, limit: LIMIT, repeatable: true };
    return (await this.http.send({ ...request, ...common })).json();
  }
}

function short(text: string | null | undefined): string | undefined {
  return text && text.length <= TEXT_LENGTH ? text : undefined;
}

/** Only a documented code is repeated: a message may quote the customer's data. */
function errorIn(result: Field | undefined): Error | undefined {
  if (!result) return new TryLater("ShopiPixel's reply has no result for this purchase");
  if (ifReadable(() => result.get('success').flag())) return undefined;
  const error = result.get('error', 'code');
  const code = ifReadable(() => (error.isObject ? error.get('code') : error).text());
  return code && FINAL_ERRORS.includes(code)
    ? new CallRefused(`The purchase was refused: ${code}`)
    : new TryLater('ShopiPixel did not take the purchase');
}
