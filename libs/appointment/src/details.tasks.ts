import { type Tasks, titleOf, type Tools, TryLater } from '#sagas';
import { appointmentDirectory } from './appointment-directory';
import type { Fetch } from './details.saga';
import { DetailsSettings } from './details.settings';

async function fetchDetails(tools: Tools<DetailsSettings>, wanted: Fetch): Promise<boolean> {
  const found = await appointmentDirectory.connect(tools).find(wanted, tools.settings.horizon);
  if (found) await tools.report(found);
  else if (!wanted.isCalledOff)
    throw new TryLater(`${titleOf(tools.source)} does not list it within flows.details.horizon`);
  return found !== undefined;
}

export const detailsTasks: Tasks<DetailsSettings> = { fetch: { perform: fetchDetails } };
