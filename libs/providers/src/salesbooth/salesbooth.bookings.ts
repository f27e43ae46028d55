import { appointment, type AppointmentEvent } from '#appointment';
import type { Field, Maybe, Translation } from '#inbox';
import { readTime } from '#platform';
import { on } from './salesbooth.values';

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
    return [
      providerStatus === 'held' ? ifHeld : type,
      {
        providerStatus,
        start: timeOf(data, 'start_time', zone),
        end: timeOf(data, 'end_time', zone),
        dealId: data.get('deal_id').optionalId(),
        notes: data.get('notes').text(),
      },
    ];
  });
}

/** A booking has a day and clock times, with no zone. */
function timeOf(data: Field, key: string, zone: string): Maybe<string> {
  const clock = data.get(key);
  if (!/^\d\d:\d\d(:\d\d)?$/.test(clock.text() ?? '')) return clock.time();
  const day = data.get('booking_date', 'date').time('UTC')?.slice(0, 10);
  return day && clock.parsed((text) => readTime(`${day} ${text}`, zone));
}
