import { type Static, Type } from '@sinclair/typebox';
import {
  type Aggregate,
  atLeast,
  type Claims,
  type EventDefinition,
  type Fields,
  groupOf,
  is,
  Lifecycle,
  mergeFields,
  Nullable,
  Text,
  Time,
  valuesOf,
} from '#event-sourcing';

// Rejection stands last: the driver of a rejected load still checks out.
const lifecycle = new Lifecycle({
  open: ['requested', 'scheduled', 'arrived', 'in_progress'],
  final: ['declined', 'no_show', 'cancelled', 'completed', 'rejected'],
});

/** The bill of lading. */
const Bol = Type.Object({
  id: Text,
  originalDocumentId: Text,
  signedDocumentId: Text,
  signedAt: Time,
});
/** The truck's stay at the facility. */
const Visit = Type.Object({
  id: Text,
  type: Text,
  carrier: Text,
  licensePlate: Text,
  trailerNumber: Text,
});
const Details = Type.Object({
  providerStatus: Text,
  start: Time,
  end: Time,
  eta: Time,
  arrivedAt: Time,
  completedAt: Time,
  confirmationNumber: Text,
  facilityId: Text,
  dockId: Text,
  loadTypeId: Text,
  dealId: Text,
  notes: Text,
  references: Type.Array(Type.String()),
});

const AppointmentFacts = Type.Partial(
  Type.Object({
    status: lifecycle.claimSchema,
    ...Details.properties,
    bol: Type.Partial(Bol),
    visit: Type.Partial(Visit),
  }),
);
const AppointmentView = Type.Object({
  status: lifecycle.statusSchema,
  ...Details.properties,
  bol: Nullable(Bol),
  visit: Nullable(Visit),
});
export type AppointmentFacts = Static<typeof AppointmentFacts>;
export type AppointmentView = Static<typeof AppointmentView>;

const events = {
  AppointmentRequested: { published: 'requested', implies: { status: is('requested') } },
  AppointmentScheduled: { published: 'scheduled', implies: { status: is('scheduled') } },
  AppointmentRescheduled: { published: 'rescheduled', implies: { status: atLeast('scheduled') } },
  AppointmentArrived: { published: 'arrived', implies: { status: is('arrived') } },
  AppointmentStarted: { published: 'started', implies: { status: is('in_progress') } },
  AppointmentCompleted: { published: 'completed', implies: { status: is('completed') } },
  AppointmentCancelled: { published: 'cancelled', implies: { status: is('cancelled') } },
  AppointmentDeleted: { published: 'deleted', implies: { status: is('cancelled') } },
  AppointmentHoldExpired: { published: 'hold_expired', implies: { status: is('cancelled') } },
  AppointmentDeclined: { published: 'declined', implies: { status: is('declined') } },
  AppointmentLoadRejected: { published: 'load_rejected', implies: { status: is('rejected') } },
  AppointmentMissed: { published: 'missed', implies: { status: is('no_show') } },
  AppointmentAmended: { published: 'amended' },
  /** The hub read these from the provider's API. */
  AppointmentDetailsFetched: { published: 'details_fetched' },
  AppointmentEtaRequested: { published: 'eta_requested' },
  AppointmentEtaChanged: { published: 'eta_changed' },
  AppointmentAttachmentAdded: { published: 'attachment_added' },
  AppointmentAttachmentRemoved: { published: 'attachment_removed' },
  AppointmentVisitRecorded: { published: 'visit_recorded' },
  AppointmentBolAttached: { published: 'bol_attached' },
  AppointmentBolSigned: { published: 'bol_signed' },
  AppointmentBolRemoved: {
    published: 'bol_removed',
    implies: {
      bol: { id: null, originalDocumentId: null, signedDocumentId: null, signedAt: null },
    },
  },
  /** The provider has a status that none of ours stands for. Only `providerStatus` moves. */
  AppointmentStatusReported: { published: 'status_reported' },
} satisfies Record<string, EventDefinition<AppointmentFacts>>;
export type AppointmentEvent = keyof typeof events;

interface AppointmentState {
  status: Claims;
  details: Fields<typeof Details>;
  bol: Fields<typeof Bol>;
  visit: Fields<typeof Visit>;
}

export const appointment: Aggregate<
  AppointmentFacts,
  AppointmentState,
  AppointmentView,
  AppointmentEvent
> = {
  name: 'appointment',
  kind: 'appointments',
  version: 1,
  statuses: lifecycle.statuses,
  events,
  factsSchema: AppointmentFacts,
  viewSchema: AppointmentView,
  initial: { status: {}, details: {}, bol: {}, visit: {} },

  stageOf: ({ status }) => lifecycle.stageOf(status?.value),

  evolve: (state, { status, bol, visit, ...details }, stamp) => ({
    status: lifecycle.merge(state.status, status, stamp),
    details: mergeFields(state.details, details, stamp),
    bol: mergeFields(state.bol, bol, stamp),
    visit: mergeFields(state.visit, visit, stamp),
  }),

  view: (state) => ({
    status: lifecycle.statusOf(state.status),
    ...valuesOf(Details, state.details),
    references: state.details.references?.[0] ?? [],
    bol: groupOf(Bol, state.bol),
    visit: groupOf(Visit, state.visit),
  }),
};
