import { appointment, type AppointmentEvent, type AppointmentFacts } from '#appointment';
import { type Field, ifReadable, type Maybe, type Translation } from '#inbox';
import { readTime, shifted } from '#platform';
import { on } from './salesbooth.values';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;

export const bookingEvents: Record<string, Translation> = {
  // A new booking may be a mere hold.
  'booking.created': as('AppointmentScheduled', 'AppointmentRequested'),
  'booking.held': as('AppointmentRequested'),
  'booking.hold_expired': as('AppointmentHoldExpired'),
  'booking.rescheduled': as('AppointmentRescheduled', 'AppointmentRequested'),
  'booking.cancelled': as('AppointmentCancelled'),
  'booking.completed': as('AppointmentCompleted'),
  'booking.no_show': as('AppointmentMissed'),
};

function as(type: AppointmentEvent, ifHeld = type): Translation {
  return on(appointment, ['booking_id', 'id'], (data, { zone }) => {
    const providerStatus = data.get('status').text();
    const isHeld = providerStatus === 'held';
    const isBooked = !isHeld && type === 'AppointmentScheduled';
    const start = timeOf(data, 'start_time', zone);
    const end = endOf(data, start, zone);
    return [
      isHeld ? ifHeld : type,
      {
        providerStatus,
        start,
        // The end of the old slot doesn't belong to a new one.
        end: start && type === 'AppointmentRescheduled' ? (end ?? null) : end,
        holdExpiresAt: isBooked ? null : ifReadable(() => data.get('hold_expires_at').time()),
        staff: named(data, 'staff'),
        product: named(data, 'product'),
        customer: {
          id: textOf(data, 'customer_id'),
          name: textOf(data, 'customer_name'),
          email: textOf(data, 'customer_email'),
          phone: textOf(data, 'customer_phone'),
        },
        dealId: data.get('deal_id').optionalId(),
        notes: data.get('notes').text(),
      },
    ];
  });
}

function textOf(data: Field, key: string): Maybe<string> {
  return ifReadable(() => data.get(key).text());
}

function named(data: Field, role: 'staff' | 'product'): AppointmentFacts[typeof role] {
  const id = textOf(data, `${role}_id`);
  return typeof id === 'string' ? { id, name: textOf(data, `${role}_name`) ?? null } : id;
}

/** A booking's day is that of its start, so an earlier clock time is on the next one. */
function endOf(data: Field, start: Maybe<string>, zone: string): Maybe<string> {
  const end = timeOf(data, 'end_time', zone);
  if (!start) return end;
  if (end) return end < start ? ifReadable(() => timeOf(data, 'end_time', zone, 1)) : end;
  const minutes = ifReadable(() => data.get('duration').number()) ?? 0;
  return minutes > 0 && minutes * MINUTE <= DAY ? shifted(start, minutes * MINUTE) : end;
}

/** A booking has a day and clock times, with no zone. */
function timeOf(data: Field, key: string, zone: string, daysLater = 0): Maybe<string> {
  const clock = data.get(key);
  if (!/^\d\d:\d\d(:\d\d)?$/.test(clock.text() ?? '')) return clock.time();
  const date = data.get('booking_date', 'date').time('UTC');
  const day = date ? shifted(date, daysLater * DAY).slice(0, 10) : undefined;
  return day && clock.parsed((text) => readTime(`${day} ${text}`, zone));
}
