import { appointment, type AppointmentView } from '#domain';
import { ConduitApi, type ConduitSettings, type Sought, TryLater } from '#providers';
import { about, type FlowDefinition } from '../definition';
import { attention, done, run } from '../plan';
import type { Tools } from '../task';

interface DetailsMemory {
  /** Webhooks so far, and how many of them the last fetch came after. */
  heard: number;
  fetched: number;
  isListed: boolean;
}

interface Fetch extends Sought {
  round: number;
  isCalledOff: boolean;
}

async function fetchDetails(tools: Tools<ConduitSettings>, wanted: Fetch): Promise<boolean> {
  const found = await new ConduitApi(tools.http, tools.source.settings).find(wanted);
  if (found) await tools.report(found);
  else if (!wanted.isCalledOff)
    throw new TryLater('Conduit does not list it within flows.details.horizon');
  return found !== undefined;
}

export const details: FlowDefinition<DetailsMemory, ConduitSettings, AppointmentView> = {
  name: 'details',
  hears: { aggregates: [appointment] },
  subject: about(appointment),
  initial: { heard: 0, fetched: 0, isListed: false },
  tasks: { fetch: { perform: fetchDetails } },

  route: (heard) =>
    'facts' in heard && heard.type !== 'AppointmentDetailsFetched'
      ? { key: heard.externalId, starts: true }
      : undefined,

  onEvent: (memory) => ({ ...memory, heard: memory.heard + 1 }),

  onResult: (memory, { input, result }) => ({
    ...memory,
    fetched: (input as Fetch).round,
    isListed: result === true,
  }),

  reopens: ({ heard, fetched }, _context, was) => was === 'resolved' && fetched !== heard,

  plan({ heard, fetched, isListed }, { key: id, view }) {
    if (fetched === heard)
      return done(isListed ? 'The details are up to date' : 'Conduit no longer lists it');
    if (!view?.facilityId) return attention('No webhook has named its facility');
    const { facilityId, start, updatedAt: at, status } = view;
    const isCalledOff = status === 'cancelled' || status === 'declined';
    const wanted: Fetch = { id, facilityId, start, at, round: heard, isCalledOff };
    return run('Fetching the appointment', 'fetch', wanted);
  },
};
