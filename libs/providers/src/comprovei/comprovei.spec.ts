import { namedBy } from '#event-sourcing';
import { meaningOf } from '#inbox';
import { searchTermsOf } from '#projections';
import { adapter, deliveriesOf } from '../../../../test/support/adapter';

const { after, changed, identity, source } = adapter('comprovei');
const bodiesOf = (body: string) => deliveriesOf(source, body).map((each) => each.body.toString());

it.each([
  ['3', 'delivered'],
  [4, 'delivered'],
  ['17', 'in_transit'],
  ['6', 'failed'],
  ['13', 'returned'],
  ['14', 'cancelled'],
  ['15', 'scheduled'],
  [0, 'in_transit'],
  ['19', 'unknown'],
])('the code %p is %s', (code, status) => {
  const event = changed('document_on_route', { 'data.Documento.CodStatusDocumento': code });
  expect(after(event)).toMatchObject({ status, providerStatus: String(code) });
});

it('keeps the evidence of a delivery when a later event has none', () => {
  const later = changed('document_on_route', {
    'data.DataHoraEvento': '2026-08-20T00:00:00-03:00',
  });
  expect(after('list_of_one_delivered', later)).toMatchObject({
    status: 'delivered',
    orderId: '660318',
    eta: '2026-08-19T14:00:00.000Z',
    scheduledFor: null,
    items: [{ sku: '0071', quantity: 12 }],
    proof: { photoUrls: ['https://files.example.com/f1.jpg'] },
  });
});

describe('a list', () => {
  it('is one delivery for each element, with its text as it came', () => {
    const elements = [
      '{"id": "a", "n": 9223372036854775807, "m": 1.10}',
      '{"id":"b","s":["],\\"{"]}',
    ];
    expect(bodiesOf(`\ufeff[ ${elements.join(' ,\n')} ]`)).toEqual(elements);
  });

  it.each([' [ {"id": "a"} ]\n', '[]', '[{"id":"a"},{"id":'])(
    'keeps the exact bytes of %p',
    (body) => {
      expect(bodiesOf(body)).toEqual([body]);
    },
  );

  it('gives an event the same identity alone and in any list', () => {
    const event = changed('document_on_route', { id: undefined });
    expect(identity([event])).toBe(identity(event));
    expect(deliveriesOf(source, [event, event, {}]).map((each) => each.identity)).toEqual([
      identity(event),
      identity({}),
    ]);
  });

  it('parks a bad element alone', () => {
    const deep = JSON.parse('['.repeat(70) + ']'.repeat(70));
    const [number, nested, good] = deliveriesOf(source, [
      7,
      deep,
      changed('document_on_route', {}),
    ]);
    expect(() => meaningOf(source, number!)).toThrow('is not an object');
    expect(() => meaningOf(source, nested!)).toThrow('nested over 64');
    expect(meaningOf(source, good!)).toHaveProperty('reports');
  });

  it('is parked if it is empty', () => {
    expect(() => meaningOf(source, deliveriesOf(source, '[]')[0]!)).toThrow('an empty list');
  });
});

const outcome = (minute: number, code: string, checked: string[] = []) =>
  changed('document_on_route', {
    id: `e${minute}`,
    'data.DataHoraEvento': `2026-08-20T09:0${minute}:00Z`,
    'data.Documento.CodStatusDocumento': code,
    'data.Comprovacoes.ConferenciaItens': checked.map((QuantidadeConferida) => ({
      QuantidadePrevista: '5',
      QuantidadeConferida,
    })),
  });

it.each([
  ['3', ['5', '5'], 'delivered'],
  ['3', ['5', '2'], 'partially_delivered'],
  ['3', ['0', '0'], 'delivered'],
  ['4', ['5', '0'], 'delivered'],
])('the code %s with %j checked of 5 each is %s', (code, checked, status) => {
  expect(after(outcome(1, code, checked)).status).toBe(status);
});

it('lets a later "not delivered" undo a delivery, but not a later scan', () => {
  expect(after(outcome(2, '6'), outcome(1, '3')).status).toBe('failed');
  expect(after(outcome(2, '17'), outcome(1, '3')).status).toBe('delivered');
});

it('keeps the time and the count of a delivery when the document is edited later', () => {
  expect(after(outcome(2, '3', ['0', '0']), outcome(1, '3', ['5', '2']))).toMatchObject({
    deliveredAt: '2026-08-20T09:01:00.000Z',
    items: [{ quantity: 5 }, { quantity: 5 }],
    checkedItems: [{ quantity: 5 }, { quantity: 2 }],
  });
});

it('reads the invoice, the scans and every order, which are linked and can be found', () => {
  const view = after(
    changed('document_on_route', {
      'data.Documento.Chave': '3526'.repeat(11),
      'data.Documento.Numero': '000731',
      'data.Documento.PedidosAssociados': [
        { PedidoInterno: 'o1', PedidoCliente: 'PC-1' },
        { PedidoInterno: null, PedidoCliente: 'PC-2' },
        'unreadable',
        { PedidoInterno: 'o3' },
      ],
      'data.Comprovacoes.SmartScans': [{ LinkSmartscan: 'https://files.example.com/s.jpg' }],
    }),
  );
  expect(view).toMatchObject({
    orderId: 'o1',
    proof: { scanUrls: ['https://files.example.com/s.jpg'] },
  });
  const named = namedBy({ kind: 'shipments', source: 's', externalId: 'd' }, view);
  expect(new Set(named.map(({ externalId }) => externalId))).toEqual(new Set(['o1', 'o3']));
  expect(searchTermsOf(view).sort()).toEqual([
    '000731',
    '3526'.repeat(11),
    'PC-1',
    'PC-2',
    'o1',
    'o3',
  ]);
});

it('applies an event whose invoice, scans or counts cannot be read', () => {
  const odd = changed('document_on_route', {
    'data.Documento.Chave': {},
    'data.Comprovacoes.SmartScans': 'none',
    'data.Comprovacoes.ConferenciaItens': [{ QuantidadePrevista: 2, QuantidadeConferida: 'n/a' }],
  });
  expect(after(odd)).toMatchObject({
    status: 'in_transit',
    items: [{ quantity: 2 }],
    checkedItems: null,
  });
});
