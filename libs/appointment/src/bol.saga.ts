import { appointment, type AppointmentView } from '#domain';
import { Refused } from '#kernel';
import { BolSettings, ifReadable, type OpendockSettings } from '#providers';
import { about, type Context, type FlowDefinition, type Heard, type Route } from '../definition';
import { attention, cancelled, done, type Plan, plus, run, wait } from '../plan';
import { bolTasks } from './bol.tasks';

type Now = Context<OpendockSettings, AppointmentView>;

/** A visit event names no appointment, so each visit has a small flow of its own. */
const VISIT = 'visit:';
const WORTH_FETCHING = ['Arrived', 'Appointment Linked'];
const STARTERS = ['AppointmentCompleted', 'AppointmentBolSigned'];

export interface BolMemory {
  /** For a visit: its events so far, and how many of them the last fetch came after. */
  arrivals?: number;
  fetched?: { arrivals: number; isPlanned: boolean };

  /** When the hub learnt that the appointment is completed. */
  completedAt?: string;
  document?: { id: string; isUploaded: boolean };
  /** The bill that Opendock has, whoever posted it. */
  posted?: { id: string; at: string; isOverdue?: boolean };
  signed?: { id: string; opendockId: string };
}

export const bol: FlowDefinition<BolMemory, OpendockSettings, AppointmentView> = {
  name: 'bol',
  hears: { aggregates: [appointment], passed: true },
  subject: (flow) => (flow.key.startsWith(VISIT) ? undefined : about(appointment)(flow)),
  initial: {},
  tasks: bolTasks,
  route,

  onEvent: (memory, { kind }) =>
    kind === 'passed' ? { arrivals: (memory.arrivals ?? 0) + 1, fetched: memory.fetched } : memory,

  onRequest(memory, { input }, { view, busyWith }) {
    const id = input as string;
    if (memory.document?.id === id) return memory;
    if (view?.bol?.id || busyWith === 'post')
      throw new Refused(
        'bol_already_posted',
        'Opendock has a bill of lading, or is being sent one',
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

function route(heard: Heard): Route | undefined {
  if ('facts' in heard) return { key: heard.externalId, starts: STARTERS.includes(heard.type) };
  if (heard.kind !== 'passed' || heard.eventType !== 'AssetVisitEvent.Create') return undefined;
  return ifReadable(() => {
    const event = heard.payload.get('data');
    if (!WORTH_FETCHING.includes(event.get('eventType').text() ?? '')) return undefined;
    return { key: VISIT + event.get('assetVisitId').id(), starts: true };
  });
}

function planVisit({ arrivals, fetched }: BolMemory, visitId: string): Plan {
  if (!fetched || fetched.arrivals !== arrivals)
    return run('Fetching the visit', 'fetch_visit', { visitId, arrivals });
  return done(fetched.isPlanned ? 'The visit is recorded' : 'The visit has no appointment');
}

function planPosting(
  memory: BolMemory,
  view: AppointmentView,
  { source, now, hasPassed }: Now,
): Plan {
  const { document, completedAt = now } = memory;
  const settings = source.settings.flows.bol ?? new BolSettings();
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
  { source, hasPassed }: Now,
): Plan {
  if (!view.bol?.id) return attention('The bill of lading was deleted at Opendock');
  if (isOverdue) return attention('The driver has not signed');
  const lateAt = plus(at, (source.settings.flows.bol ?? new BolSettings()).signatureWithin);
  return hasPassed(lateAt)
    ? run('Asking whether it is signed', 'check')
    : wait("Waiting for the driver's signature", lateAt);
}
