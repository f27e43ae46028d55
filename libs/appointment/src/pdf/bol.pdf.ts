import { setImmediate as nextTurn } from 'node:timers/promises';
import { DateTime } from 'luxon';
import type { FullView } from '#event-sourcing';
import type { AppointmentView } from '../appointment';
import { type BolSettings, facilityName } from '../bol.settings';
import { cut, Page } from './page';

/** Rendering shares its thread with intake, so only this many are printed. */
const MOST_REFERENCES = 1000;

export async function renderBol(
  view: FullView<AppointmentView>,
  settings: Pick<BolSettings, 'facility' | 'facilities' | 'fonts'> & { timezone: string },
  now: string,
): Promise<Buffer> {
  const { timezone, fonts = [] } = settings;
  const facility = facilityName(settings, view.facilityId);
  const time = (iso: string | null): string | null =>
    iso &&
    DateTime.fromISO(iso, { zone: timezone, locale: 'en-US' }).toFormat('yyyy-MM-dd HH:mm ZZZZ');
  const { visit, references, seals } = view;
  const more = references.length - MOST_REFERENCES;
  const page = await Page.open(fonts, now);

  page.title('Bill of Lading');
  page.row(facility ? ['Facility', facility] : ['Facility ID', view.facilityId], [
    'Confirmation number',
    view.confirmationNumber,
  ]);
  page.heading('Appointment');
  page.row(
    ['Scheduled', time(view.start)],
    ['Arrived', time(view.arrivedAt)],
    ['Completed', time(view.completedAt)],
  );
  page.heading('Carrier');
  page.row(['Company', visit?.carrier]);
  page.row(
    ['Trailer', visit?.trailerNumber],
    ['License plate', visit?.licensePlate],
    ['Visit type', visit?.type],
  );
  if (seals.length > 0) page.row(['Seals', seals.join(', ')]);
  page.heading(`References (${references.length})`);
  const shown = references.slice(0, MOST_REFERENCES).map((each) => cut(each, 200));
  if (more > 0) shown.push(`and ${more} more`);
  for (let at = 0; at === 0 || at < shown.length; at += 3) {
    page.columns([shown[at] ?? '—', shown[at + 1] ?? '', shown[at + 2] ?? '']);
    await nextTurn();
  }
  if (view.notes) {
    page.heading('Notes');
    page.columns([view.notes]);
  }
  page.signatures('Facility: name, signature and date', 'Driver: name, signature and date');
  return page.finish(`Appointment ${cut(view.externalId, 40)} · Issued ${time(now)}`);
}
