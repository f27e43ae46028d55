import { appointment, type AppointmentView, type FullView } from '#domain';
import { NeedsPerson, OpendockApi, type OpendockSettings } from '#providers';
import { documentPath, type Task, type Tools } from '../task';
import { renderBol } from './bol.pdf';

type Own = Tools<OpendockSettings>;

const apiOf = ({ http, source }: Own): OpendockApi => new OpendockApi(http, source.settings);

/** Whether the visit has an appointment. */
async function fetchVisit(tools: Own, { visitId }: { visitId: string }): Promise<boolean> {
  const visit = await apiOf(tools).visit(visitId);
  if (visit) await tools.report(visit);
  return visit !== undefined;
}

async function render(tools: Own): Promise<string> {
  const { name: source, settings } = tools.source;
  const view = await tools.view({ kind: appointment.kind, source, externalId: tools.key });
  const pdf = await renderBol(view as FullView<AppointmentView>, settings, tools.now());
  return tools.keep(pdf, 'public');
}

/** Opendock doesn't say what a second post does, so there is none while it shows a bill. */
async function post(tools: Own, documentId: string): Promise<string> {
  const { key, publicUrl } = tools;
  const api = apiOf(tools);
  let bol = await api.bolOf(key);
  if (!bol) {
    if (!publicUrl) throw new NeedsPerson('Set http.publicUrl, so that Opendock can fetch it');
    bol = await api.postBol(key, publicUrl.replace(/\/$/, '') + documentPath(documentId));
  }
  await tools.report(bol.report);
  return bol.id;
}

/** A net for a signature whose webhook never came. */
async function check(tools: Own): Promise<void> {
  const bol = await apiOf(tools).bolOf(tools.key);
  if (bol?.report.type === 'AppointmentBolSigned') await tools.report(bol.report);
}

async function download(tools: Own, documentId: string): Promise<string> {
  return tools.keep(await apiOf(tools).download(documentId), 'private');
}

export const bolTasks: Record<string, Task<OpendockSettings>> = {
  fetch_visit: { perform: fetchVisit },
  render: { perform: render, calls: 0 },
  post: { perform: post },
  check: { perform: check },
  download: { perform: download },
};
