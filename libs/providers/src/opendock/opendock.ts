import { appointment, type AppointmentEvent, type AppointmentFacts, bolSystem } from '#appointment';
import { backTo, report } from '#event-sourcing';
import {
  type Field,
  ifGiven,
  ifReadable,
  type Maybe,
  passedThrough,
  type Provider,
  type Translation,
} from '#inbox';
import { lookup } from '#platform';
import { bearer } from '../authentication/token';
import { OpendockApi } from './opendock.api';
import {
  customFieldsIn,
  isSoftDeleted,
  isTurnedAway,
  sealsIn,
  visitFacts,
} from './opendock.records';
import { OpendockSettings } from './opendock.settings';

type Outcome = [type: AppointmentEvent, facts: AppointmentFacts];

// Opendock can undo a status, so the newest report wins even over a final one.
const STATUSES: Record<string, Outcome> = {
  Requested: ['AppointmentRequested', { status: backTo('requested') }],
  Scheduled: ['AppointmentScheduled', { status: backTo('scheduled') }],
  Arrived: ['AppointmentArrived', { status: backTo('arrived') }],
  InProgress: ['AppointmentStarted', { status: backTo('in_progress') }],
  Completed: ['AppointmentCompleted', { status: backTo('completed') }],
  Cancelled: ['AppointmentCancelled', { status: backTo('cancelled') }],
  NoShow: ['AppointmentMissed', { status: backTo('no_show') }],
};
const DELETED: Outcome = ['AppointmentDeleted', { status: backTo('cancelled'), isDeleted: true }];

// An unplanned arrival has no appointment.
const plannedVisit = ifGiven('data.appointmentId', on('appointmentId', visit));

export const opendock: Provider = {
  name: 'opendock',
  Settings: OpendockSettings,
  version: 2,
  ports: [bolSystem.implementedBy(OpendockApi)],
  authentication: () => bearer,
  identity: ({ payload }) => payload.digest('sentAt'),
  eventType: ({ payload }) => `${payload.get('entity').id()}.${payload.get('operation').id()}`,
  events: {
    'Appointment.Create': on('id', saved),
    'Appointment.Update': on('id', saved),
    'Appointment.Delete': on('id', (record) => withDetails(record, DELETED)),
    'Bol.Create': on('appointmentId', bol),
    'Bol.Update': on('appointmentId', bol),
    'Bol.Delete': on('appointmentId', deletedBol),
    'AssetVisit.Create': plannedVisit,
    'AssetVisit.Update': plannedVisit,
    'AssetVisit.Delete': (message, identity) =>
      ifReadable(() => on('appointmentId', deletedVisit)(message, identity)) ?? [],
    ...passedThrough(
      // These name no appointment until their visit is fetched.
      'AssetVisitEvent.Create',
      'AssetVisitEvent.Update',
      'AssetVisitEvent.Delete',
      'Document.Create',
      'Document.Update',
      'Document.Delete',
    ),
  },
};

function on(idKey: string, read: (record: Field) => Outcome): Translation {
  return ({ payload }) => {
    const record = payload.get('data');
    const id = record.get(idKey).id();
    const time = record.get('lastChangedDateTime').time() ?? payload.get('sentAt').time();
    const [type, facts] = read(record);
    return [report(appointment, type, id, time, facts)];
  };
}

function saved(record: Field): Outcome {
  if (record.get('isActive').flag() === false) return withDetails(record, DELETED);
  const status = record.get('status').text();
  const other = status ? 'AppointmentStatusReported' : 'AppointmentAmended';
  return withDetails(record, lookup(STATUSES, status) ?? [other, {}]);
}

function withDetails(record: Field, [type, facts]: Outcome): Outcome {
  const timeline = record.get('statusTimeline');
  const seals = sealsIn(record.get('customFields'));
  return [
    type,
    {
      ...facts,
      providerStatus: record.get('status').text(),
      start: record.get('start').time(),
      end: record.get('end').time(),
      eta: record.get('eta').time(),
      arrivedAt: timeline.get('Arrived').time(),
      completedAt: timeline.get('Completed').time(),
      confirmationNumber: record.get('confirmationNumber').text(),
      facilityId: record.get('warehouseId').text(),
      dockId: record.get('dockId').text(),
      loadTypeId: record.get('loadTypeId').text(),
      notes: record.get('notes').text(),
      references: referencesOf(record),
      customFields: customFieldsIn(record.get('customFields')),
      seals: seals === null ? [] : seals,
    },
  ];
}

/** All of `refNumber` and `refNumbers`, once each. */
function referencesOf(record: Field): string[] | undefined {
  const one = record.get('refNumber').text();
  const many = record.get('refNumbers').list((each) => each.text());
  if (one === undefined && many === undefined) return undefined;
  const all: Maybe<string>[] = [one, ...(many ?? [])];
  return [...new Set(all.flatMap((reference) => (reference ? [reference.trim()] : [])))];
}

function bol(record: Field): Outcome {
  if (isSoftDeleted(record)) return deletedBol(record);
  // Never `null`: a retried report of the unsigned bill may bear a later time than the signature.
  const signedDocumentId = record.get('signedDocId').text() ?? undefined;
  const facts = {
    id: record.get('id').id(),
    originalDocumentId: record.get('originalDocId').text(),
    signedDocumentId,
    signedAt: record.get('signedAt').time() ?? undefined,
  };
  const facilityId = ifReadable(() => record.get('warehouseId').text()) ?? undefined;
  return [
    signedDocumentId ? 'AppointmentBolSigned' : 'AppointmentBolAttached',
    { bol: facts, facilityId },
  ];
}

function deletedBol(record: Field): Outcome {
  return ['AppointmentBolRemoved', { deletedBolId: ifReadable(() => record.get('id').id()) }];
}

function visit(record: Field): Outcome {
  const id = record.get('id').id();
  if (isSoftDeleted(record) || isTurnedAway(record))
    return ['AppointmentVisitRemoved', { unlinkedVisitId: id }];
  return ['AppointmentVisitRecorded', { visit: { id, ...visitFacts(record) } }];
}

function deletedVisit(record: Field): Outcome {
  return ['AppointmentVisitRemoved', { deletedVisitId: record.get('id').id() }];
}
