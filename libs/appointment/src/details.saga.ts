import { about, attention, done, run, type Saga, titleOf } from '#sagas';
import { appointment, type AppointmentView } from './appointment';
import type { Sought } from './appointment-directory';
import { DetailsSettings } from './details.settings';

interface DetailsMemory {
  /** Webhooks so far, and how many of them the last fetch came after. */
  heard: number;
  fetched: number;
  isListed: boolean;
}

export interface Fetch extends Sought {
  round: number;
  isCalledOff: boolean;
}

export const detailsSaga: Saga<DetailsMemory, DetailsSettings, AppointmentView> = {
  name: 'details',
  listensTo: { aggregates: [appointment] },
  subject: about(appointment),
  initial: { heard: 0, fetched: 0, isListed: false },

  route: (event) =>
    'facts' in event && event.type !== 'AppointmentDetailsFetched'
      ? { key: event.externalId, starts: true }
      : undefined,

  onEvent: (memory) => ({ ...memory, heard: memory.heard + 1 }),

  onResult: (memory, { input, result }) => ({
    ...memory,
    fetched: (input as Fetch).round,
    isListed: result === true,
  }),

  reopens: ({ heard, fetched }, _context, was) => was === 'resolved' && fetched !== heard,

  plan({ heard, fetched, isListed }, { key: id, view, source }) {
    if (fetched === heard)
      return done(
        isListed ? 'The details are up to date' : `${titleOf(source)} no longer lists it`,
      );
    if (!view?.facilityId) return attention('No webhook has named its facility');
    const { facilityId, start, updatedAt: at, status } = view;
    const isCalledOff = status === 'cancelled' || status === 'declined';
    const wanted: Fetch = { id, facilityId, start, at, round: heard, isCalledOff };
    return run('Fetching the appointment', 'fetch', wanted);
  },
};
