import { backTo } from '#event-sourcing';
import { at, fold, type Given } from '../../../test/support/fold';
import { inEveryOrder } from '../../../test/support/permutations';
import { shipment } from './shipment';

const delivered = (hour: number, facts = {}): Given => ['ShipmentDelivered', hour, facts];
const undone: Given = ['ShipmentFailed', 2, { status: backTo('failed') }];

it.each<[string, Given[], string | null]>([
  [
    'the time that the provider states',
    [delivered(2), delivered(3, { deliveredAt: at(1) })],
    at(1),
  ],
  ['else that of the first report', [delivered(1), delivered(3)], at(1)],
  ['kept after a return', [delivered(1), ['ShipmentReturned', 2]], at(1)],
  ['unknown for a return that never arrived', [['ShipmentReturned', 2]], null],
  ['cleared when the delivery is taken back', [delivered(1, { deliveredAt: at(1) }), undone], null],
  ['that of the second attempt', [delivered(1), undone, delivered(3), delivered(4)], at(3)],
])('deliveredAt is %s', (_name, reports, deliveredAt) => {
  for (const arrival of inEveryOrder(reports))
    expect(fold(shipment, ...arrival).view).toMatchObject({ deliveredAt });
});
