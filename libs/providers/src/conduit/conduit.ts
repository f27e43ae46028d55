import { appointment, appointmentDirectory, type AppointmentEvent } from '#appointment';
import { report } from '#event-sourcing';
import type { Provider, Translation } from '#inbox';
import { hmac, timeDotBody } from '../authentication/hmac';
import { ConduitApi } from './conduit.api';
import { ConduitSettings } from './conduit.settings';

export const conduit: Provider = {
  name: 'conduit',
  Settings: ConduitSettings,
  version: 2,
  ports: [appointmentDirectory.implementedBy(ConduitApi)],
  // Conduit names no separator between the time and the body, so the usual dot is accepted too.
  authentication: () =>
    hmac({
      header: 'Conduit-Signature',
      encodings: ['hex'],
      separator: ',',
      timePrefix: 't=',
      prefixes: ['v0='],
      signed: [(body, time) => [time, body], timeDotBody],
    }),
  identity: ({ payload }) => payload.get('id').text(),
  eventType: ({ payload }) => payload.get('event_category').id(),
  events: {
    APPOINTMENT_REQUESTED: as('AppointmentRequested'),
    APPOINTMENT_REQUEST_DECLINED: as('AppointmentDeclined'),
    APPOINTMENT_CONFIRMED: as('AppointmentScheduled'),
    APPOINTMENT_CREATED: as('AppointmentScheduled'),
    WORK_IN_CREATED: as('AppointmentScheduled'),
    APPOINTMENT_CANCELLED: as('AppointmentCancelled'),
    APPOINTMENT_CARRIER_CANCELLED: as('AppointmentCancelled'),
    APPOINTMENT_AUTO_CANCELLED: as('AppointmentCancelled'),
    APPOINTMENT_LOAD_REJECTED: as('AppointmentLoadRejected'),
    APPOINTMENT_CHECKED_IN: as('AppointmentArrived'),
    DRIVER_CHECKED_IN: as('AppointmentArrived'),
    APPOINTMENT_CHECKED_OUT: as('AppointmentCompleted'),
    APPOINTMENT_FACILITY_RESCHEDULED: as('AppointmentRescheduled'),
    APPOINTMENT_CARRIER_RESCHEDULED: as('AppointmentRescheduled'),
    APPOINTMENT_INFO_UPDATED: as('AppointmentAmended'),
    APPOINTMENT_ETA_UPDATED: as('AppointmentEtaChanged'),
    ETA_UPDATE_REQUESTED: as('AppointmentEtaRequested'),
    APPOINTMENT_ATTACHMENT_CREATED: as('AppointmentAttachmentAdded'),
    APPOINTMENT_ATTACHMENT_DELETED: as('AppointmentAttachmentRemoved'),
  },
};

function as(type: AppointmentEvent): Translation {
  const setsStatus = appointment.events[type].implies?.status?.rule === 'is';
  return ({ payload }) => {
    const id = payload.get('facility_appointment').id();
    const time = payload.get('created_at').time() ?? undefined;
    return [
      report(appointment, type, id, time, {
        providerStatus: setsStatus ? payload.get('event_category').text() : undefined,
        facilityId: payload.get('facility').text(),
        checkedInAt: type === 'AppointmentArrived' ? time : undefined,
        completedAt: type === 'AppointmentCompleted' ? time : undefined,
      }),
    ];
  };
}
