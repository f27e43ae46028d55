import { type Static, Type } from '@sinclair/typebox';
import {
  type Aggregate,
  atLeast,
  type Claims,
  type EventDefinition,
  type Fields,
  groupOf,
  Instant,
  is,
  Lifecycle,
  mergeFields,
  Nullable,
  Personal,
  PersonalText,
  Text,
  Time,
  valuesOf,
} from '#event-sourcing';
import {
  Bol,
  currentParts,
  mergeNames,
  mergeParts,
  Named,
  type Names,
  noParts,
  type Parts,
  Party,
  Visit,
  visitsOf,
  VisitView,
  withName,
} from './appointment.parts';

// Rejection stands last: the driver of a rejected load still checks out.
const lifecycle = new Lifecycle({
  open: ['requested', 'scheduled', 'arrived', 'in_progress'],
  final: ['declined', 'no_show', 'cancelled', 'completed', 'rejected'],
});

const Customer = Type.Object({ id: Text, name: Text, email: Text, phone: Text });
const Texts = Type.Array(Type.String());
const CustomField = Type.Object({
  name: Text,
  label: Text,
  value: Type.Union([Type.String(), Type.Boolean(), Texts, Type.Null()]),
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
  notes: PersonalText,
  references: Texts,
  customFields: Personal(Nullable(Type.Array(CustomField))),
  seals: Texts,
  staff: Nullable(Party),
  product: Nullable(Named),
  holdExpiresAt: Time,
});
/** Fetched apart from the appointment's own record, so neither may overwrite the other. */
const Forms = Type.Object({ formSeals: Texts });

const AppointmentFacts = Type.Partial(
  Type.Object({
    status: lifecycle.claimSchema,
    ...Details.properties,
    bol: Type.Partial(Bol),
    visit: Type.Partial(Visit),
    customer: Personal(Type.Partial(Customer)),
    ...Forms.properties,
    /** One of possibly several check-ins, of which the first is the arrival. */
    checkedInAt: Instant,
    isDeleted: Type.Boolean(),
    deletedBolId: Type.String(),
    deletedVisitId: Type.String(),
    unlinkedVisitId: Type.String(),
  }),
);
const AppointmentView = Type.Object({
  status: lifecycle.statusSchema,
  ...Details.properties,
  bol: Nullable(Bol),
  visit: Nullable(VisitView),
  /** The visits that were unlinked, turned away or deleted. */
  formerVisitIds: Texts,
  customer: Personal(Nullable(Customer)),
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
  AppointmentVisitRemoved: { published: 'visit_removed' },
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
  details: Fields<typeof Details> & Fields<typeof Forms>;
  customer: Fields<typeof Customer>;
  bols: Parts<typeof Bol>;
  visits: Parts<typeof Visit>;
  names: Names;
  checkedInAt: string | null;
}

export const appointment: Aggregate<
  AppointmentFacts,
  AppointmentState,
  AppointmentView,
  AppointmentEvent
> = {
  name: 'appointment',
  kind: 'appointments',
  version: 4,
  statuses: lifecycle.statuses,
  events,
  factsSchema: AppointmentFacts,
  viewSchema: AppointmentView,
  initial: {
    status: {},
    details: {},
    customer: {},
    bols: noParts,
    visits: noParts,
    names: {},
    checkedInAt: null,
  },

  // A deletion may bear the time of the last edit, and still comes after it.
  stageOf: ({ status, isDeleted }) =>
    isDeleted ? lifecycle.statuses.length : lifecycle.stageOf(status?.value),

  evolve(state, facts, stamp) {
    const { bol, deletedBolId, visit, deletedVisitId, unlinkedVisitId, ...others } = facts;
    const { status, isDeleted, customer, checkedInAt, ...details } = others;
    const { staff, product } = details;
    return {
      status: lifecycle.merge(state.status, status, stamp),
      details: mergeFields<typeof Details>(state.details, details, stamp),
      customer: mergeFields(state.customer, customer, stamp),
      bols: mergeParts(state.bols, { reported: bol, deletedId: deletedBolId }, stamp),
      visits: mergeParts(
        state.visits,
        { reported: visit, unlinkedId: unlinkedVisitId, deletedId: deletedVisitId },
        stamp,
      ),
      names: mergeNames(state.names, { staff, product, company: visit?.company }, stamp),
      checkedInAt: [state.checkedInAt, checkedInAt].filter(Boolean).sort()[0] ?? null,
    };
  },

  view(state) {
    const details = valuesOf(Details, state.details);
    const { visit, formerIds } = visitsOf(state.visits);
    const company = withName(state.names, 'company', visit?.company ?? null);
    const seals = [state.details.seals?.[0], state.details.formSeals?.[0], visit?.seals];
    return {
      status: lifecycle.statusOf(state.status),
      ...details,
      arrivedAt: details.arrivedAt ?? state.checkedInAt,
      facilityId: details.facilityId ?? visit?.facilityId ?? null,
      references: state.details.references?.[0] ?? [],
      seals: [...new Set(seals.flatMap((each) => each ?? []))],
      staff: withName(state.names, 'staff', details.staff),
      product: withName(state.names, 'product', details.product),
      bol: currentParts(Bol, state.bols).at(-1) ?? null,
      visit: visit
        ? {
            id: visit.id,
            type: visit.type,
            carrier: company?.name ?? visit.carrier,
            carrierId: company?.id ?? null,
            licensePlate: visit.licensePlate,
            trailerNumber: visit.trailerNumber,
          }
        : null,
      formerVisitIds: formerIds,
      customer: groupOf(Customer, state.customer),
    };
  },
};
