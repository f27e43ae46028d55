import { backTo } from '#event-sourcing';
import { at, fold, type Given } from '../../../test/support/fold';
import { inEveryOrder } from '../../../test/support/permutations';
import { appointment } from './appointment';

it.each<[string, Given[], string]>([
  [
    'a check-out does not hide a rejected load',
    [
      ['AppointmentLoadRejected', 1],
      ['AppointmentCompleted', 2],
    ],
    'rejected',
  ],
  [
    'a later check-in does not reopen it',
    [
      ['AppointmentCompleted', 1],
      ['AppointmentArrived', 2],
    ],
    'completed',
  ],
  [
    'a reschedule does not send the truck away',
    [
      ['AppointmentArrived', 1],
      ['AppointmentRescheduled', 2],
    ],
    'arrived',
  ],
  [
    'an undo is followed',
    [
      ['AppointmentCompleted', 1],
      ['AppointmentStarted', 2, { status: backTo('in_progress') }],
    ],
    'in_progress',
  ],
])('%s', (_name, reports, status) => {
  expect(fold(appointment, ...reports).view.status).toBe(status);
});

it('builds the bill of lading from its reports, until it is removed', () => {
  const attached: Given = [
    'AppointmentBolAttached',
    1,
    { bol: { id: 'b', originalDocumentId: 'o' } },
  ];
  const signed: Given = ['AppointmentBolSigned', 2, { bol: { id: 'b', signedDocumentId: 's' } }];
  expect(fold(appointment, signed, attached).view).toMatchObject({
    status: 'unknown',
    references: [],
    bol: { id: 'b', originalDocumentId: 'o', signedDocumentId: 's' },
  });
  expect(fold(appointment, ['AppointmentBolRemoved', 3], signed, attached).view).toMatchObject({
    bol: null,
  });
});

const bol = (hour: number, id: string, more = {}): Given => [
  'AppointmentBolAttached',
  hour,
  { bol: { id, ...more } },
];
const visit = (hour: number, id: string, more = {}): Given => [
  'AppointmentVisitRecorded',
  hour,
  { visit: { id, ...more } },
];
const unlinked = (hour: number, unlinkedVisitId: string): Given => [
  'AppointmentVisitRemoved',
  hour,
  { unlinkedVisitId },
];
const company = (id: string, name: string | null = null) => ({ company: { id, name } });

it.each<[string, Given[], object]>([
  [
    'a second bill takes nothing from the first',
    [bol(1, 'a', { signedDocumentId: 's' }), bol(2, 'b')],
    { bol: { id: 'b', signedDocumentId: null } },
  ],
  [
    'deleting the second bill leaves the first',
    [bol(1, 'a'), bol(2, 'b'), ['AppointmentBolRemoved', 3, { deletedBolId: 'b' }]],
    { bol: { id: 'a' } },
  ],
  [
    'a removal that names no bill spares a later one',
    [bol(1, 'a'), ['AppointmentBolRemoved', 2], bol(3, 'b')],
    { bol: { id: 'b' } },
  ],
  [
    'a second truck takes nothing from the first',
    [visit(1, 'a', { trailerNumber: 'T1', seals: ['S1'] }), visit(2, 'b')],
    { visit: { id: 'b', trailerNumber: null }, seals: [] },
  ],
  [
    'an edit of the first visit does not bring it back',
    [visit(3, 'a', { createdAt: at(1) }), visit(2, 'b', { createdAt: at(2) })],
    { visit: { id: 'b' } },
  ],
  [
    'an unlinked visit goes',
    [visit(1, 'a', { facilityId: 'w' }), unlinked(2, 'a')],
    { visit: null, facilityId: null, formerVisitIds: ['a'] },
  ],
  [
    'it can be linked again',
    [visit(1, 'a', { facilityId: 'w' }), unlinked(2, 'a'), visit(3, 'a')],
    { visit: { id: 'a' }, facilityId: 'w', formerVisitIds: [] },
  ],
  [
    'a carrier keeps its name',
    [visit(1, 'a', company('c', 'Haulage')), visit(2, 'a', { ...company('c'), carrier: null })],
    { visit: { carrier: 'Haulage', carrierId: 'c' } },
  ],
  [
    'another carrier does not get it',
    [visit(1, 'a', company('c', 'Haulage')), visit(2, 'a', company('d'))],
    { visit: { carrier: null, carrierId: 'd' } },
  ],
])('%s, in any order', (_name, reports, view) => {
  for (const arrival of inEveryOrder(reports))
    expect(fold(appointment, ...arrival).view).toMatchObject(view);
});
