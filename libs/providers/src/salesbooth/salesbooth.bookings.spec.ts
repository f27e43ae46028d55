import { adapter } from '../../../../test/support/adapter';

const { after, changed } = adapter('salesbooth', { timezone: 'Europe/Paris' });
const booking = (name: string, data: object) =>
  changed(name, { data: { booking_id: 'book_w2', ...data } });

it.each([
  ['2026-03-31', { end_time: '00:30' }, '2026-03-31T22:30:00.000Z'],
  // The clocks go back that night.
  ['2026-10-24', { end_time: '04:00' }, '2026-10-25T03:00:00.000Z'],
  ['2026-03-31', { duration: 90 }, '2026-03-31T23:00:00.000Z'],
  ['2026-03-31', {}, null],
])('a booking that moves to 23:30 on %s, with %j, ends at %s', (booking_date, data, end) => {
  const moved = booking('booking.rescheduled', { booking_date, start_time: '23:30', ...data });
  expect(after('booking.held', moved).end).toBe(end);
});

it('reads who and what is booked, and how long it is held', () => {
  const held = booking('booking.held', {
    staff_id: 'staff_1',
    staff_name: 'Sample Stylist',
    product_id: 'prod_1',
    product_name: 'Fitting',
    customer_id: 'cust_1',
    customer_email: 'guest@example.com',
    hold_expires_at: '2026-10-05T20:25:00Z',
  });
  expect(after(held)).toMatchObject({
    staff: { id: 'staff_1', name: 'Sample Stylist' },
    holdExpiresAt: '2026-10-05T20:25:00.000Z',
  });
  const confirmed = booking('booking.created', { staff_id: 'staff_2', product_id: 'prod_1' });
  expect(after(confirmed, held)).toMatchObject({
    staff: { id: 'staff_2', name: null },
    product: { id: 'prod_1', name: 'Fitting' },
    customer: { id: 'cust_1', email: 'guest@example.com', phone: null },
    holdExpiresAt: null,
  });
});

it('applies a booking whose staff, customer or expiry cannot be read', () => {
  const odd = booking('booking.held', {
    staff_id: {},
    customer_name: [1],
    hold_expires_at: 'soon',
  });
  expect(after(odd)).toMatchObject({
    status: 'requested',
    staff: null,
    customer: null,
    holdExpiresAt: null,
  });
});
