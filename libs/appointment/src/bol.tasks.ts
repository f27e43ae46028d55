import { type FullView, report } from '#event-sourcing';
import { documentPath, NeedsPerson, type Tasks, titleOf, type Tools, TryLater } from '#sagas';
import { appointment, type AppointmentView } from './appointment';
import { bolSystem } from './bol-system';
import type { VisitFetch } from './bol.saga';
import { BolSettings } from './bol.settings';
import { renderBol } from './pdf/bol.pdf';

type Own = Tools<BolSettings>;

/** Gives the appointment that the visit now belongs to, and takes it off the one that it has left. */
async function fetchVisit(
  tools: Own,
  { visitId, appointmentId }: VisitFetch,
): Promise<string | null> {
  const found = await bolSystem.connect(tools).visit(visitId);
  // A visit that was never seen may be too new to be served.
  if (!found && appointmentId === undefined)
    throw new TryLater(`${titleOf(tools.source)} has no such visit`);
  const belongsTo = found?.report?.externalId ?? null;
  if (appointmentId && appointmentId !== belongsTo) {
    const facts = { unlinkedVisitId: visitId };
    await tools.report(report(appointment, 'AppointmentVisitRemoved', appointmentId, null, facts));
  }
  if (found?.report) await tools.report(found.report);
  return belongsTo;
}

/** No webhook tells an appointment that its truck has left it, so a bill rests on a fresh read. */
async function verify(tools: Own, visitId: string | null): Promise<void> {
  if (visitId) await fetchVisit(tools, { visitId, appointmentId: tools.key });
  const { dockId, facilityId } = await viewOf(tools);
  const details = await bolSystem.connect(tools).details(tools.key, facilityId ? null : dockId);
  if (details) await tools.report(details);
}

async function viewOf(tools: Own): Promise<FullView<AppointmentView>> {
  const ref = { kind: appointment.kind, source: tools.source.name, externalId: tools.key };
  return (await tools.view(ref)) as FullView<AppointmentView>;
}

async function render(tools: Own): Promise<string> {
  const { settings } = tools.source;
  const pdf = await renderBol(
    await viewOf(tools),
    { ...tools.settings, timezone: settings.timezone },
    tools.now(),
  );
  return tools.keep(pdf, 'public');
}

/** Opendock doesn't say what a second post does, so there is none while it shows a bill. */
async function post(tools: Own, documentId: string): Promise<string> {
  const { key, publicUrl } = tools;
  const api = bolSystem.connect(tools);
  let bol = await api.bolOf(key);
  if (!bol) {
    if (!publicUrl)
      throw new NeedsPerson(`Set http.publicUrl, so that ${titleOf(tools.source)} can fetch it`);
    bol = await api.postBol(key, publicUrl.replace(/\/$/, '') + documentPath(documentId));
  }
  await tools.report(bol.report);
  return bol.id;
}

/** A net for a signature whose webhook never came. */
async function check(tools: Own): Promise<void> {
  const bol = await bolSystem.connect(tools).bolOf(tools.key);
  if (bol?.report.type === 'AppointmentBolSigned') await tools.report(bol.report);
}

async function download(tools: Own, documentId: string): Promise<string> {
  return tools.keep(await bolSystem.connect(tools).download(documentId), 'private');
}

export const bolTasks: Tasks<BolSettings> = {
  fetch_visit: { perform: fetchVisit, calls: 5 },
  verify: { perform: verify, calls: 7 },
  render: { perform: render, calls: 0 },
  post: { perform: post },
  check: { perform: check },
  download: { perform: download },
};
