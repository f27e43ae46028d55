import type { FullView } from '#event-sourcing';
import { ifReadable, type Source } from '#inbox';
import { Refused } from '#platform';
import {
  about,
  attention,
  cancelled,
  type Context,
  done,
  type Plan,
  plus,
  type Route,
  run,
  type Saga,
  type SagaEvent,
  titleOf,
  wait,
} from '#sagas';
import { appointment, type AppointmentFacts, type AppointmentView } from './appointment';
import { bolSystem } from './bol-system';
import { BolSettings, facilityName } from './bol.settings';

type Now = Context<BolSettings, AppointmentView>;

/** A visit event names no appointment, so each visit has a small flow of its own. */
const VISIT = 'visit:';
const STARTERS = ['AppointmentCompleted', 'AppointmentBolSigned'];

export interface BolMemory {
  /** For a visit: its events so far, and how many of them the last fetch came after. */
  arrivals?: number;
  fetched?: { arrivals: number; isPlanned: boolean; appointmentId?: string };

  /** When the hub learnt that the appointment is completed. */
  completedAt?: string;
  /** The visit, or the lack of one, that was read again for this completion. */
  verified?: { visitId: string | null };
  document?: { id: string; isUploaded: boolean };
  /** The bill that the provider has, whoever posted it. */
  posted?: { id: string; at: string; isOverdue?: boolean };
  signed?: { id: string; opendockId: string };
}

export interface VisitFetch {
  visitId: string;
  /** The one that it belonged to when it was last read. Left out if it never was. */
  appointmentId?: string | null;
}

export const bolSaga: Saga<BolMemory, BolSettings, AppointmentView> = {
  name: 'bol',
  listensTo: { aggregates: [appointment], passed: true },
  subject: (flow) => (flow.key.startsWith(VISIT) ? undefined : about(appointment)(flow)),
  irreversible: ['post'],
  erasure: {
    documents: ({ document, signed }) => [document, signed].flatMap((each) => each?.id ?? []),
    keys: ({ visit }: AppointmentFacts) => (visit?.id ? [VISIT + visit.id] : []),
  },
  initial: {},
  route,

  onEvent: (memory, { kind }) =>
    kind === 'passed' ? { arrivals: (memory.arrivals ?? 0) + 1, fetched: memory.fetched } : memory,

  onRequest(memory, { input }, { view, busyWith, source }) {
    const id = input as string;
    if (memory.document?.id === id) return memory;
    if (view?.bol?.id || busyWith === 'post')
      throw new Refused(
        'bol_already_posted',
        `${titleOf(source)} has a bill of lading, or is being sent one`,
      );
    return { ...memory, document: { id, isUploaded: true }, posted: undefined };
  },

  onResult(memory, { task, input, result }, { now }) {
    const id = result as string;
    switch (task) {
      case 'fetch_visit': {
        const { arrivals } = input as { arrivals: number };
        const appointmentId = (result as string | null) ?? undefined;
        return { ...memory, fetched: { arrivals, isPlanned: Boolean(result), appointmentId } };
      }
      case 'verify':
        return { ...withoutRendering(memory), verified: { visitId: input as string | null } };
      case 'render':
        return { ...memory, document: memory.document ?? { id, isUploaded: false } };
      case 'post':
        return { ...memory, posted: { id, at: now } };
      case 'check':
        return { ...memory, posted: memory.posted && { ...memory.posted, isOverdue: true } };
      default:
        return { ...memory, signed: { id, opendockId: input as string } };
    }
  },

  // An overdue bill is looked up again. Any other is made anew, from what the provider says now.
  onRetry: (memory, { view }) =>
    memory.posted && view?.bol?.id
      ? { ...memory, posted: { ...memory.posted, isOverdue: false } }
      : { ...withoutRendering(memory), posted: undefined },

  observe(memory, { view, now }) {
    const id = view?.bol?.id;
    if (id) return id === memory.posted?.id ? memory : { ...memory, posted: { id, at: now } };
    if (view?.status === 'completed') return { ...memory, completedAt: memory.completedAt ?? now };
    // A completion can be undone, and what was rendered for it would then be out of date.
    return { ...withoutRendering(memory), completedAt: undefined };
  },

  plan(memory, context) {
    const { key, view } = context;
    if (key.startsWith(VISIT)) return planVisit(memory, key.slice(VISIT.length));
    if (!view) return wait('Waiting for the appointment');
    const signed = view.bol?.signedDocumentId;
    if (signed && view.erasedAt)
      return done('The bill of lading is signed. It is not kept, since the appointment is erased');
    if (signed)
      return signed === memory.signed?.opendockId
        ? done('The signed bill of lading is kept')
        : run('Downloading the signed bill of lading', 'download', signed);
    if (view.status === 'cancelled' || view.status === 'no_show')
      return cancelled('The appointment was called off');
    if (memory.posted && view.bol && namesFormerTruck(memory, view))
      return attention('The bill of lading names a truck that has since been unlinked');
    return memory.posted
      ? planSignature(memory.posted, view, context)
      : planPosting(memory, view, context);
  },
};

function route(event: SagaEvent, source: Source): Route | undefined {
  if ('facts' in event) return { key: event.externalId, starts: STARTERS.includes(event.type) };
  if (event.kind !== 'passed') return undefined;
  const { eventType, payload } = event;
  const visit = ifReadable(() => bolSystem.connect({ source }).visitIn(eventType, payload));
  return visit && { key: VISIT + visit.id, starts: !visit.isEdit };
}

function withoutRendering({ verified, document, ...memory }: BolMemory): BolMemory {
  return document?.isUploaded ? { ...memory, document } : memory;
}

function namesFormerTruck({ document, verified }: BolMemory, view: AppointmentView): boolean {
  return (
    document?.isUploaded === false && view.formerVisitIds.some((id) => id === verified?.visitId)
  );
}

function planVisit({ arrivals, fetched }: BolMemory, visitId: string): Plan {
  if (!fetched || fetched.arrivals !== arrivals)
    return run('Fetching the visit', 'fetch_visit', {
      visitId,
      arrivals,
      appointmentId: fetched && (fetched.appointmentId ?? null),
    });
  return done(fetched.isPlanned ? 'The visit is recorded' : 'The visit has no appointment');
}

function planPosting(
  memory: BolMemory,
  view: FullView<AppointmentView>,
  { settings, now, hasPassed }: Now,
): Plan {
  const { document, completedAt = now } = memory;
  if (view.status !== 'completed') return wait('Waiting for the appointment to be completed');
  if (view.erasedAt) return attention('The appointment is erased, so no bill of lading is posted');
  const visitId = view.visit?.id ?? null;
  const isVerified = memory.verified?.visitId === visitId;
  if (document && (document.isUploaded || isVerified))
    return run('Posting the bill of lading', 'post', document.id);
  if (settings.document === 'upload') return attention('No bill of lading has been uploaded');
  const renderAt = plus(completedAt, settings.visitWait);
  if (!view.visit?.trailerNumber && !hasPassed(renderAt))
    return wait('Waiting for the visit', renderAt);
  if (!isVerified) return run('Reading what the bill of lading needs', 'verify', visitId);
  const gap = gapIn(view, settings);
  return gap ? attention(gap) : run('Rendering the bill of lading', 'render');
}

/** Why a rendered bill would not be right. */
function gapIn(
  { visit, formerVisitIds, facilityId }: AppointmentView,
  settings: BolSettings,
): string | undefined {
  if (!visit && formerVisitIds.length > 0)
    return 'Its truck was unlinked, and no other has been linked';
  if (visit?.carrierId && !visit.carrier)
    return `The name of the carrier ${visit.carrierId} could not be read`;
  if (!settings.facilities || facilityName(settings, facilityId)) return undefined;
  return facilityId
    ? `flows.bol.facilities has no name for the warehouse ${facilityId}`
    : 'Its warehouse is not known';
}

function planSignature(
  { at, isOverdue }: NonNullable<BolMemory['posted']>,
  view: AppointmentView,
  { source, settings, hasPassed }: Now,
): Plan {
  if (!view.bol?.id) return attention(`The bill of lading was deleted at ${titleOf(source)}`);
  if (isOverdue) return attention('The driver has not signed');
  const lateAt = plus(at, settings.signatureWithin);
  return hasPassed(lateAt)
    ? run('Asking whether it is signed', 'check')
    : wait("Waiting for the driver's signature", lateAt);
}
