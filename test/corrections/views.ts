import { KINDS } from '#event-sourcing';
import type { Hub } from '../support/hub';
import { until } from '../support/until';

/** Runs `retranslate` to its end, and gives its result. */
export async function retranslate(hub: Hub, selection: object) {
  const started = await hub.api('POST', '/retranslate', selection);
  expect(started.status).toBe(202);
  return resultOf(hub, started.json.id);
}

export async function resultOf(hub: Hub, id: string) {
  const run = await until('the run to end', async () => {
    const run = await hub.get(`/runs/${id}`);
    return run.state === 'done' && run;
  });
  expect(run.parked).toBe(0);
  await hub.settle();
  return run.result;
}

/** All that a source shows, without what only tells how the hub came to know it. */
export async function shownOf(hub: Hub, source: string) {
  const views = {};
  for (const kind of KINDS) {
    for (const view of await hub.list(`/${kind}?source=${source}`)) {
      const { source: _source, version, recordedAt, ...rest } = view;
      const { data: links } = await hub.get(`/${kind}/${source}/${view.externalId}/links`);
      const linked = links.map(({ kind, externalId }) => `${kind} ${externalId}`).sort();
      views[`${kind} ${view.externalId}`] = { ...rest, linked };
    }
  }
  const counts = (await hub.get('/counts')).data
    .filter((each) => each.source === source && each.count > 0)
    .map(({ projection, status, count }) => `${count} ${status} ${projection}`);
  return { views, counts };
}
