import { DateTime } from 'luxon';
import { type Report, report } from '#event-sourcing';
import { type Field, ifReadable } from '#inbox';
import type { Hold, PaymentGateway } from '#order';
import { type ApiRequest, type Http, NeedsPerson, path, type Reply } from '#sagas';
import { shipment, type ShipmentReading, type ShippingSystem, type Tracking } from '#shipment';
import { captured, holdIn, voided } from './vrio.hold';
import { carrierIds, carrierNamed, type VrioSettings } from './vrio.settings';
import { statusOf } from './vrio.shipments';
import { declineReason } from './vrio.transactions';
import { DECLINED, PENDING } from './vrio.values';

/** Every request names one record, so none counts towards Vrio's limit on broad searches. */
export class VrioApi implements PaymentGateway, ShippingSystem {
  readonly capturesOnShipment = true;

  constructor(
    private readonly http: Http,
    private readonly settings: VrioSettings,
  ) {}

  async hold(orderId: string): Promise<Hold> {
    const query = { with: 'transactions,shipments' };
    const reply = await this.send('read_order', 'GET', path`/orders/${orderId}`, { query });
    return holdIn(orderId, reply.json().unwrapped('order'));
  }

  async capture(orderId: string): Promise<Report> {
    const reply = await this.charge('capture', path`/orders/${orderId}/capture`);
    const payments = ifReadable(() => {
      const record = reply.json().unwrapped('transaction');
      const amount = record.get('transaction_total').moneyIfKnown() ?? undefined;
      return amount && [{ id: record.get('transaction_id').id(), amount }];
    });
    return captured(orderId, undefined, payments);
  }

  async void(orderId: string, authorizationId: string | null): Promise<Report> {
    if (authorizationId === null)
      throw new NeedsPerson("The authorization's transaction id is not known: void it in Vrio");
    await this.charge('void', path`/transactions/${authorizationId}/void`);
    return voided(orderId, authorizationId);
  }

  async orderEndings(orderId: string): Promise<Report[]> {
    const { state, reports } = await this.hold(orderId);
    return reports.filter(
      ({ type }) => type === 'OrderCancelled' || (type === 'OrderVoided' && state === 'released'),
    );
  }

  carriers(): string[] {
    return [...carrierIds(this.settings).keys()];
  }

  async shipment(id: string): Promise<ShipmentReading | undefined> {
    const query = { shipment_id: id };
    const reply = await this.send('read_shipment', 'GET', '/shipments', { query });
    return ifReadable(() => {
      const found = reply.json().get('shipments');
      const record = found
        .list((each) => each)
        ?.find((each) => each.get('shipment_id').id() === id);
      const trackingNumber = record?.get('shipment_tracking_id').text();
      if (!record || trackingNumber === undefined) return undefined;
      const status = statusOf(record, 'ShipmentAmended')?.value;
      const isCalledOff = status === 'cancelled' || status === 'skipped';
      return { trackingNumber, calledOffAs: isCalledOff ? status : undefined };
    });
  }

  async track(id: string, tracking: Tracking): Promise<void> {
    const shipped = DateTime.fromISO(tracking.shippedAt, { zone: this.settings.timezone });
    await this.send('track', 'POST', path`/shipments/${id}/track`, {
      json: {
        shipment_tracking_id: tracking.trackingNumber,
        carrier_id: this.carrierId(tracking),
        date_complete: shipped.toISO({ includeOffset: false })?.slice(0, 19).replace('T', ' '),
      },
    });
  }

  shipped(id: string, tracking: Tracking): Report {
    const { trackingNumber, shippedAt } = tracking;
    const carrier = carrierNamed(this.settings, String(this.carrierId(tracking)));
    const facts = { trackingNumber, carrier, shippedAt };
    return report(shipment, 'ShipmentShipped', id, undefined, facts);
  }

  private carrierId({ carrier = '' }: Tracking): number | undefined {
    return carrierIds(this.settings).get(carrier.toUpperCase());
  }

  private async charge(operation: string, to: string): Promise<Reply> {
    const reply = await this.send(operation, 'POST', to, { json: {} });
    if (ifReadable(() => responseCodeIn(reply.json())) === PENDING)
      throw new NeedsPerson(`The gateway has left the ${operation} pending`);
    return reply;
  }

  private send(
    operation: string,
    method: ApiRequest['method'],
    to: string,
    rest: Partial<ApiRequest> = {},
  ): Promise<Reply> {
    const headers = headersOf(this.settings);
    return this.http.send({ operation, method, path: to, headers, refusal, explanation, ...rest });
  }
}

export function headersOf({ api }: VrioSettings): Record<string, string> {
  return { 'x-api-key': api?.key ?? '', hostname: URL.parse(api?.baseUrl ?? '')?.hostname ?? '' };
}

function responseCodeIn(body: Field): string | null | undefined {
  return body.unwrapped('error').unwrapped('transaction').get('response_code').text();
}

/** A decline comes flat or inside `error`, and its HTTP status is not documented. */
export function refusal(reply: Reply): string | undefined {
  const body = reply.json();
  const code = responseCodeIn(body);
  if (code === PENDING) return undefined;
  if (code === DECLINED) return 'declined';
  const error = body.get('error');
  if (error.isObject) return error.get('code').text() ?? 'error';
  return error.isGiven || body.get('success').flag() === false ? 'error' : undefined;
}

/** The gateway's words for a decline say more than Vrio's own message. */
function explanation(reply: Reply): string | null | undefined {
  return declineReason(reply.json().unwrapped('error').unwrapped('transaction'));
}
