import type { FullView } from '#event-sourcing';
import { documentPath, NeedsPerson, type Tasks, titleOf, type Tools } from '#sagas';
import { appointment, type AppointmentView } from './appointment';
import { bolSystem } from './bol-system';
import { BolSettings } from './bol.settings';
import { renderBol } from './pdf/bol.pdf';

type Own = Tools<BolSettings>;

/** Whether the visit has an appointment. */
async function fetchVisit(tools: Own, { visitId }: { visitId: string }): Promise<boolean> {
  const visit = await bolSystem.connect(tools).visit(visitId);
  if (visit) await tools.report(visit);
  return visit !== undefined;
}

async function render(tools: Own): Promise<string> {
  const { name: source, settings } = tools.source;
  const view = await tools.view({ kind: appointment.kind, source, externalId: tools.key });
  const pdf = await renderBol(
    view as FullView<AppointmentView>,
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
  fetch_visit: { perform: fetchVisit },
  render: { perform: render, calls: 0 },
  post: { perform: post },
  check: { perform: check },
  download: { perform: download },
};
