import { backTo } from '#event-sourcing';
import { fold, type Given } from '../../../test/support/fold';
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
  const signed: Given = ['AppointmentBolSigned', 2, { bol: { signedDocumentId: 's' } }];
  expect(fold(appointment, signed, attached).view).toMatchObject({
    status: 'unknown',
    references: [],
    bol: { id: 'b', originalDocumentId: 'o', signedDocumentId: 's' },
  });
  expect(fold(appointment, ['AppointmentBolRemoved', 3], signed, attached).view).toMatchObject({
    bol: null,
  });
});
