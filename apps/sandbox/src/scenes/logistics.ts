import { ago, type Scene } from './scene';

function comprovei(): Scene {
  const occurrence = (id: string, minutes: number, code: string, description: string): object => ({
    specVersion: '1.0',
    type: 'com.comprovei.EventoDocumento',
    id,
    time: ago(minutes),
    data: {
      Documento: {
        UUIDDocumento: '7f3b9c41',
        CodStatusDocumento: code,
        PedidosAssociados: [{ PedidoInterno: '8802417', PedidoCliente: 'PC-5530' }],
      },
      Comprovacoes: {
        ConferenciaItens: [
          { CodItem: 'PAO-9', Descricao: 'Pão de queijo', QuantidadePrevista: 12 },
        ],
      },
      DescEventoComprovei: description,
      DataHoraEvento: ago(minutes),
    },
  });
  const batch = [
    occurrence('cp-1', 110, '0', 'Viagem iniciada'),
    occurrence('cp-2', 12, '6', 'Endereço não localizado'),
  ];
  return { provider: 'comprovei', bodies: [batch] };
}

function conduit(): Scene {
  const steps = Object.entries({ CREATED: 400, CHECKED_IN: 15 });
  const bodies = steps.map(([step, minutes]) => ({
    id: `cd-${minutes}`,
    facility_appointment: 'a61f08d3',
    created_at: ago(minutes),
    event_category: `APPOINTMENT_${step}`,
  }));
  return { provider: 'conduit', bodies };
}

function globe(): Scene {
  const sent = (event: string, minutes: number, data: object): object => ({
    event,
    shopName: 'shop.example.com',
    sentAt: ago(minutes),
    deliveryId: `gl-${minutes}`,
    data: { orderId: 5930017742208, orderName: '#1187', carrier: 'gls', ...data },
  });
  const bodies = [
    sent('shipping_label.created', 200, { trackingNumber: '60233000718' }),
    sent('delivery_status.updated', 35, { status: 'in_transit' }),
  ];
  return { provider: 'globe', bodies };
}

function opendock(): Scene {
  const booked = { id: '3e97b5c2', start: ago(-90), end: ago(-150), refNumber: 'PO-00862' };
  const data = { ...booked, status: 'Scheduled', isActive: true, lastChangedDateTime: ago(50) };
  const created = { entity: 'Appointment', operation: 'Create', data, sentAt: ago(50) };
  return { provider: 'opendock', bodies: [created] };
}

function trackpod(): Scene {
  const Data = {
    Id: 'W-2054',
    Number: '000931',
    Address: '4 Example Road, York',
    StatusId: 3,
    Status: 'Delivered',
    SignatureName: 'Sample Grocer',
    GoodsList: [{ GoodsId: 'OAT-10', GoodsName: 'Rolled oats', Quantity: 6 }],
  };
  const Metadata = { Event: 'OrderUpdated', Date: ago(8) };
  return { provider: 'trackpod', bodies: [{ Metadata, Data }] };
}

export function logisticsScenes(): Scene[] {
  return [comprovei(), conduit(), globe(), opendock(), trackpod()];
}
