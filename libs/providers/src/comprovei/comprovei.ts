import { backTo, report } from '#event-sourcing';
import { anyOf, type Field, ifReadable, type Maybe, passThrough, type Provider } from '#inbox';
import { lookup, SourceSettings } from '#platform';
import { shipment, type ShipmentEvent, type ShipmentFacts } from '#shipment';
import { basic, bearer } from '../authentication/token';

/** By `CodStatusDocumento`. Checking items (10, 11) happens at either end, so it tells nothing. */
const STATUS_EVENTS: Record<string, ShipmentEvent> = {
  0: 'ShipmentShipped', // on a started route
  1: 'ShipmentShipped', // the next stop
  2: 'ShipmentShipped', // at the customer
  3: 'ShipmentDelivered',
  4: 'ShipmentDelivered', // items not checked
  5: 'ShipmentShipped', // trip paused
  6: 'ShipmentFailed', // not delivered
  7: 'ShipmentFailed', // aborted by the driver
  8: 'ShipmentShipped', // collected
  9: 'ShipmentFailed', // not collected
  12: 'ShipmentScheduled', // on no route
  13: 'ShipmentReturned',
  14: 'ShipmentCancelled',
  15: 'ShipmentScheduled',
  16: 'ShipmentShipped', // with the driver's assistant
  17: 'ShipmentShipped', // at the base after transshipment, not at the customer
  18: 'ShipmentShipped', // on its way to the base
  20: 'ShipmentScheduled', // dispatch planned
};

const DELIVERED_AND_CHECKED = '3';
const NOT_DELIVERED = '6';

export const comprovei: Provider = {
  name: 'comprovei',
  Settings: SourceSettings,
  version: 2,
  authentication: () => anyOf(basic, bearer),
  batched: true,
  identity: ({ payload }) => payload.get('id').text(),
  eventType: ({ payload }) => payload.get('type').id(),
  events: {
    'com.comprovei.EventoDocumento': ({ payload }) => {
      const data = payload.get('data');
      const document = data.get('Documento');
      const id = document.get('UUIDDocumento').id();
      const code = document.get('CodStatusDocumento').text();
      const [type, status] = outcomeOf(code, data);
      // `time` is when the driver's phone got through, which may be hours after the event.
      const time = data.get('DataHoraEvento').time() ?? payload.get('time').time();
      return [
        report(shipment, type, id, time, { status, providerStatus: code, ...factsOf(data, type) }),
      ];
    },
    'com.comprovei.EventoRota': passThrough,
  },
};

/** A newer outcome that contradicts a delivery replaces it. A mere scan doesn't. */
function outcomeOf(code: Maybe<string>, data: Field): [ShipmentEvent, ShipmentFacts['status']?] {
  if (code === NOT_DELIVERED) return ['ShipmentFailed', backTo('failed')];
  if (code === DELIVERED_AND_CHECKED && isShort(data))
    return ['ShipmentPartiallyDelivered', backTo('partially_delivered')];
  return [lookup(STATUS_EVENTS, code) ?? (code ? 'ShipmentStatusReported' : 'ShipmentAmended')];
}

/** Where nothing was counted, every checked quantity is 0. */
function isShort(data: Field): boolean {
  const items =
    data
      .get('Comprovacoes')
      .get('ConferenciaItens')
      .list((item) => ({
        expected: item.get('QuantidadePrevista').number() ?? 0,
        checked: item.get('QuantidadeConferida').number() ?? 0,
      })) ?? [];
  return (
    items.some(({ checked }) => checked > 0) &&
    items.some(({ checked, expected }) => checked < expected)
  );
}

function factsOf(data: Field, type: ShipmentEvent): ShipmentFacts {
  const document = data.get('Documento');
  const orders = document.get('PedidosAssociados').list((each) => each) ?? [];
  const [ordered] = orders;
  const evidence = data.get('Comprovacoes');
  const items = itemsOf(evidence, 'QuantidadePrevista');
  const checked = ifReadable(() => itemsOf(evidence, 'QuantidadeConferida'));
  return {
    orderId: ordered?.get('PedidoInterno').optionalId(),
    orderNumber: ordered?.get('PedidoCliente').text(),
    orders: ordered && orders.flatMap(orderOf),
    invoice: {
      key: ifReadable(() => document.get('Chave').text()),
      number: ifReadable(() => document.get('Numero').text()),
      series: ifReadable(() => document.get('Serie').text()),
    },
    trackingUrl: document.get('LinkRastreamento').text(),
    carrier: data.get('Rota').get('CNPJTransportador').text(),
    scheduledFor: data.get('ETA').get('JanelaDestinatario').get('DataHoraInicio').time(),
    eta: data.get('ETA').get('ETARecalculado', 'ETAOriginal').time(),
    failureReason: type === 'ShipmentFailed' ? data.get('DescEventoComprovei').text() : undefined,
    // Evidence belongs to one event, so an event with none leaves the earlier evidence alone.
    items: items?.length ? items : undefined,
    checkedItems: checked?.some(({ quantity }) => quantity) ? checked : undefined,
    proof: proofOf(evidence),
  };
}

function orderOf(order: Field): NonNullable<ShipmentFacts['orders']> {
  const id = ifReadable(() => order.get('PedidoInterno').optionalId()) ?? null;
  const number = ifReadable(() => order.get('PedidoCliente').text()) ?? null;
  return id || number ? [{ id, number }] : [];
}

function itemsOf(evidence: Field, quantityKey: string): ShipmentFacts['items'] {
  return evidence.get('ConferenciaItens').list((item) => ({
    sku: item.get('CodItem').text() ?? null,
    name: item.get('Descricao').text() ?? null,
    quantity: item.get(quantityKey).number() ?? null,
  }));
}

function proofOf(evidence: Field): ShipmentFacts['proof'] {
  const photos = evidence.get('Fotos').list((photo) => photo.get('LinkFoto').text());
  const photoUrls = photos?.flatMap((url) => url ?? []);
  const scanUrls = ifReadable(() =>
    evidence.get('SmartScans').list((scan) => scan.get('LinkSmartscan', 'LinkSmartScan').text()),
  )?.flatMap((url) => url ?? []);
  const signed = evidence.get('Assinatura');
  const [signature] = Array.isArray(signed.value) ? (signed.list((each) => each) ?? []) : [signed];
  return {
    receivedBy: signature?.get('Nome').text() ?? undefined,
    signatureUrl: signature?.get('LinkAssinatura').text() ?? undefined,
    photoUrls: photoUrls?.length ? photoUrls : undefined,
    scanUrls: scanUrls?.length ? scanUrls : undefined,
  };
}
