import { adapter } from '../../../../test/support/adapter';
import { inEveryOrder } from '../../../../test/support/permutations';

const { after, changed, identity, reports } = adapter('opendock');
const later = (changes: object) =>
  changed('appointment_completed', {
    'data.lastChangedDateTime': '2026-09-15T00:00:00Z',
    ...changes,
  });

it('follows an appointment to its signed bill of lading', () => {
  expect(
    after(
      'bol_signed',
      'appointment_completed',
      'visit_created',
      'bol_created',
      'appointment_scheduled',
    ),
  ).toMatchObject({
    status: 'completed',
    start: '2026-09-14T14:30:00.000Z',
    arrivedAt: '2026-09-14T14:40:00.000Z',
    references: ['PO-00417', 'PO-00418'],
    dockId: expect.any(String),
    loadTypeId: expect.any(String),
    visit: { type: 'LiveLoad', carrier: 'Example Haulage' },
    bol: { signedDocumentId: expect.any(String) },
  });
});

it.each([
  ['Requested', 'requested'],
  ['Scheduled', 'scheduled'],
  ['Arrived', 'arrived'],
  ['InProgress', 'in_progress'],
  ['Cancelled', 'cancelled'],
  ['NoShow', 'no_show'],
  ['Levitating', 'completed'],
])('a completed appointment that becomes %s is %s', (providerStatus, status) => {
  expect(after(later({ 'data.status': providerStatus }), 'appointment_completed')).toMatchObject({
    status,
    providerStatus,
  });
});

it('takes a deletion, soft or hard, for a cancellation', () => {
  expect(after('appointment_completed', later({ 'data.isActive': false })).status).toBe(
    'cancelled',
  );
  expect(after('appointment_completed', 'appointment_deleted').status).toBe('cancelled');
});

it('clears the references that were taken off', () => {
  const none = later({ 'data.refNumber': null, 'data.refNumbers': [] });
  expect(after('appointment_scheduled', none).references).toEqual([]);
});

it('keeps a signature against a retried report of the unsigned bill', () => {
  const retry = changed('bol_created', {
    'data.lastChangedDateTime': undefined,
    sentAt: '2026-09-16T00:00:00Z',
  });
  expect(after('bol_signed', retry).bol).toMatchObject({ signedDocumentId: expect.any(String) });
});

it('knows a duplicate that was sent at another time', () => {
  expect(identity(changed('bol_signed', { sentAt: '2026-09-16T00:00:00Z' }))).toBe(
    identity('bol_signed'),
  );
});

it('passes through what names no appointment', () => {
  expect(reports('visit_event_arrived')).toEqual([]);
  expect(reports(changed('visit_created', { 'data.appointmentId': null }))).toEqual([]);
});

describe('a deletion', () => {
  const deleted = (name: string) => changed(name, { operation: 'Delete' });
  const second = changed('bol_created', {
    'data.id': 'second',
    'data.lastChangedDateTime': '2026-09-14T15:35:00Z',
  });

  it.each([
    [
      'of the first bill leaves the second',
      ['bol_signed', second, 'bol_deleted'],
      { bol: { id: 'second', signedDocumentId: null } },
    ],
    ['of a bill may bear an old time', ['bol_signed', deleted('bol_created')], { bol: null }],
    [
      'of a bill may be soft',
      ['bol_signed', changed('bol_signed', { 'data.isActive': false })],
      { bol: null },
    ],
    [
      'of a visit may bear its last time',
      ['visit_updated', deleted('visit_updated')],
      { visit: null },
    ],
    [
      'of an appointment may too',
      ['appointment_completed', deleted('appointment_completed')],
      { status: 'cancelled' },
    ],
  ])('%s', (_name, events, view) => {
    for (const arrival of inEveryOrder(events)) expect(after(...arrival)).toMatchObject(view);
  });
});

it('takes the warehouse from a visit, and drops a truck that was turned away', () => {
  const { warehouseId } = changed('visit_created', {}).data;
  expect(after('appointment_completed', 'visit_created').facilityId).toBe(warehouseId);
  const turnedAway = changed('visit_updated', { 'data.rejectReason': 'Wrong day' });
  expect(after('visit_created', turnedAway).visit).toBeNull();
});

it('reads custom fields, and the seals among them', () => {
  const customFields = [
    { name: 'field1', label: 'Seal #', type: 'str', value: ' 00912 ' },
    { name: 'trailerSealNumber', value: 913 },
    { label: 'Broken seal', type: 'bool', value: false },
    { label: 'Seal', type: 'doc', value: 'seal.jpg' },
    { label: 'Seal colour', value: ['red', 'blue'] },
    'unreadable',
  ];
  const view = after(later({ 'data.customFields': customFields }));
  expect(view.seals).toEqual(['00912', '913']);
  expect(view.customFields).toMatchObject([
    { name: 'field1', label: 'Seal #', value: ' 00912 ' },
    { label: null, value: '913' },
    { value: false },
    { value: 'seal.jpg' },
    { value: ['red', 'blue'] },
  ]);
  expect(after(later({ 'data.customFields': 'none' }))).toMatchObject({
    status: 'completed',
    customFields: null,
  });
});
