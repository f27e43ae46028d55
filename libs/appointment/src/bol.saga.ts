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
import { appointment, type AppointmentView } from './appointment';
import { bolSystem } from './bol-system';
import { BolSettings } from './bol.settings';

type Now = Context<BolSettings, AppointmentView>;

/** A visit event names no appointment, so each visit has a small flow of its own. */
const VISIT = 'visit:';
const STARTERS = ['AppointmentCompleted', 'AppointmentBolSigned'];

export interface BolMemory {
  /** For a visit: its events so far, and how many of them the last fetch came after. */
  arrivals?: number;
  fetched?: { arrivals: number; isPlanned: boolean };

  /** When the hub learnt that the appointment is completed. */
  completedAt?: string;
  document?: { id: string; isUploaded: boolean };
  /** The bill that the provider has, whoever posted it. */
  posted?: { id: string; at: string; isOverdue?: boolean };
  signed?: { id: string; opendockId: string };
}

export const bolSaga: Saga<BolMemory, BolSettings, AppointmentView> = {
  name: 'bol',
  listensTo: { aggregates: [appointment], passed: true },
  subject: (flow) => (flow.key.startsWith(VISIT) ? undefined : about(appointment)(flow)),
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
        return { ...memory, fetched: { arrivals, isPlanned: result === true } };
      }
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

  // A deleted bill is posted anew, and an overdue one is looked up again.
  onRetry: ({ posted, ...memory }, { view }) =>
    posted && view?.bol?.id ? { ...memory, posted: { ...posted, isOverdue: false } } : memory,

  observe(memory, { view, now }) {
    const id = view?.bol?.id;
    if (id) return id === memory.posted?.id ? memory : { ...memory, posted: { id, at: now } };
    if (view?.status === 'completed') return { completedAt: now, ...memory };
    // A completion can be undone, and what was rendered for it would then be out of date.
    const { completedAt, document, ...rest } = memory;
    return document?.isUploaded ? { ...rest, document } : rest;
  },

  plan(memory, context) {
    const { key, view } = context;
    if (key.startsWith(VISIT)) return planVisit(memory, key.slice(VISIT.length));
    if (!view) return wait('Waiting for the appointment');
    const signed = view.bol?.signedDocumentId;
    if (signed)
      return signed === memory.signed?.opendockId
        ? done('The signed bill of lading is kept')
        : run('Downloading the signed bill of lading', 'download', signed);
    if (view.status === 'cancelled' || view.status === 'no_show')
      return cancelled('The appointment was called off');
    return memory.posted
      ? planSignature(memory.posted, view, context)
      : planPosting(memory, view, context);
  },
};

function route(event: SagaEvent, source: Source): Route | undefined {
  if ('facts' in event) return { key: event.externalId, starts: STARTERS.includes(event.type) };
  if (event.kind !== 'passed') return undefined;
  const { eventType, payload } = event;
  const visitId = ifReadable(() => bolSystem.connect({ source }).visitIn(eventType, payload));
  return visitId === undefined ? undefined : { key: VISIT + visitId, starts: true };
}

function planVisit({ arrivals, fetched }: BolMemory, visitId: string): Plan {
  if (!fetched || fetched.arrivals !== arrivals)
    return run('Fetching the visit', 'fetch_visit', { visitId, arrivals });
  return done(fetched.isPlanned ? 'The visit is recorded' : 'The visit has no appointment');
}

function planPosting(
  memory: BolMemory,
  view: AppointmentView,
  { settings, now, hasPassed }: Now,
): Plan {
  const { document, completedAt = now } = memory;
  if (view.status !== 'completed') return wait('Waiting for the appointment to be completed');
  if (document) return run('Posting the bill of lading', 'post', document.id);
  if (settings.document === 'upload') return attention('No bill of lading has been uploaded');
  const renderAt = plus(completedAt, settings.visitWait);
  if (!view.visit?.trailerNumber && !hasPassed(renderAt))
    return wait('Waiting for the visit', renderAt);
  return run('Rendering the bill of lading', 'render');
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
