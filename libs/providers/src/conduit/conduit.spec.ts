import { adapter } from '../../../../test/support/adapter';

const { after, changed } = adapter('conduit');

it.each([
  [['appointment_requested'], 'requested'],
  [['appointment_requested', 'appointment_request_declined'], 'declined'],
  [['appointment_requested', 'appointment_confirmed'], 'scheduled'],
  [['work_in_created', 'appointment_carrier_rescheduled'], 'scheduled'],
  [['appointment_created', 'appointment_auto_cancelled'], 'cancelled'],
  [['driver_checked_in', 'appointment_checked_out'], 'completed'],
  [['appointment_load_rejected', 'appointment_checked_out'], 'rejected'],
  [['appointment_eta_updated'], 'unknown'],
])('%j leaves it %s', (names, status) => {
  expect(after(...names).status).toBe(status);
});

it('keeps the facility for the fetch, and the last category that gave a status', () => {
  expect(after('appointment_checked_in', 'appointment_attachment_created')).toMatchObject({
    status: 'arrived',
    providerStatus: 'APPOINTMENT_CHECKED_IN',
    facilityId: expect.any(String),
  });
});

it('arrives at its first check-in, and is completed at its check-out', () => {
  const at = (hour: number) => `2026-09-01T${hour}:00:00.000Z`;
  const events = ['driver_checked_in', 'appointment_checked_in', 'appointment_checked_out'].map(
    (name, step) => changed(name, { created_at: at(10 + step) }),
  );
  for (const arrival of [events, events.toReversed()])
    expect(after(...arrival)).toMatchObject({ arrivedAt: at(10), completedAt: at(12) });
});
