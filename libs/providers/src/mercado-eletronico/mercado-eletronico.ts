import { report } from '#event-sourcing';
import {
  ifReadable,
  passedThrough,
  PayloadPath,
  type Provider,
  type Translation,
  typeIn,
} from '#inbox';
import { order, type OrderEvent } from '#order';
import { Optional, SourceSettings } from '#platform';
import { hmac } from '../authentication/hmac';

/** The payloads are undocumented, so the source says where things are. */
class MercadoEletronicoSettings extends SourceSettings {
  @PayloadPath()
  orderIdPath = 'data.orderId';

  /** Without it, an event takes the time that it was received. */
  @Optional()
  @PayloadPath()
  timePath?: string;

  override readingSettings(): Record<string, unknown> {
    return { ...super.readingSettings(), orderIdPath: this.orderIdPath, timePath: this.timePath };
  }
}

export const mercadoEletronico: Provider<MercadoEletronicoSettings> = {
  name: 'mercado-eletronico',
  version: 2,
  Settings: MercadoEletronicoSettings,
  keptHeaders: ['x-me-event-id', 'x-me-event-key', 'x-me-topic'],
  authentication: () => hmac({ header: 'X-ME-WEBHOOK-SIGNATURE', encodings: ['base64'] }),
  identity: ({ headers }) => headers['x-me-event-id'] || undefined,
  eventType: typeIn('topic', 'x-me-topic'),
  events: {
    'order.created': as('OrderCreated'),
    'order.received': as('OrderReceived'),
    'order.updated': as('OrderAmended'),
    'order.canceled': as('OrderCancelled'),
    'order.delivered': as('OrderDelivered'),
    ...passedThrough(
      'request.approved',
      'request.status',
      'request-item.status.updated',
      'prerequest.submitted',
      'preorder.created',
      'preorder.approved',
      'preorder.status',
      'rfq.created',
      'rfq.received',
      'rfq.updated',
      'rfq.closed',
      'rfq.expired',
      'rfq.canceled',
      'rfq.answer.created',
      'rfq.answer.updated',
      'service-sheet.created',
      'service-sheet.approved',
      'service-sheet.status',
      'contract.created',
      'contract.updated',
      'contract.approved',
      'contract.status',
      'contract.attachment.created',
      'contract.attachment.deleted',
      'invoice.created',
      'invoice.status',
      'invoice.creditmemo.requested',
      'invoice.attachment.created',
      'invoice.attachment.deleted',
      'integration.result',
      'integration.supplier.result',
    ),
  },
};

function as(type: OrderEvent): Translation<MercadoEletronicoSettings> {
  return ({ payload, headers, settings: { orderIdPath, timePath } }) => {
    const id = payload.at(orderIdPath);
    if (!id.isGiven) throw id.error("is missing; set the source's orderIdPath to where the id is");
    const time = timePath === undefined ? undefined : payload.at(timePath).time();
    const providerData = ifReadable(() => payload.get('data').object()) ?? undefined;
    const eventKey = headers['x-me-event-key'] || undefined;
    return [report(order, type, id.id(), time, { providerData, eventKey })];
  };
}
