import { adapter } from '../../../../test/support/adapter';

const { after } = adapter('conduit');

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
