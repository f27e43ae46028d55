import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { OpendockSimulator } from '#sandbox';
import { Hub } from '../support/hub';
import { apiOf, callsOf, Courier, flowIn, flowPath, gate, PATIENT } from '../support/rig';
import { until } from '../support/until';

let hub: Hub;
let sources;
const [dock, own, sites, storage] = Array.from({ length: 4 }, () => new OpendockSimulator());
const courier = new Courier(dock, 'dock', () => hub);
const ownCourier = new Courier(own, 'own', () => hub);
const sitesCourier = new Courier(sites, 'sites', () => hub);

const PDF = Buffer.concat([
  Buffer.from('%PDF-1.4\n'),
  Buffer.alloc(1_200_000, 0xe9),
  Buffer.from('%%EOF'),
]);
const posted = (id: string) => flowIn(hub, `bol:dock:${id}`, 'waiting', /signature/);
const put = (path: string, body: Buffer) =>
  hub.api('PUT', `/appointments/${path}/bol`, body, { 'content-type': 'application/pdf' });

function complete(id: string) {
  dock.setStatus(id, 'Completed');
  dock.arrive(id);
}

function sourceOf(simulator: OpendockSimulator, bol: object) {
  // Only `dock` has calls cut off by a kill.
  const { key: password, ...api } = apiOf(simulator, simulator === dock ? {} : PATIENT);
  return {
    provider: 'opendock',
    api: { ...api, email: 'hub@example.com', password },
    flows: { bol },
  };
}

beforeAll(async () => {
  for (const simulator of [dock, own, sites, storage]) await simulator.start();
  sources = {
    dock: sourceOf(dock, { visitWait: '1h' }),
    sites: sourceOf(sites, { visitWait: '0s', facilities: { 'warehouse-1': 'North' } }),
    own: sourceOf(own, { document: 'upload', signatureWithin: '1s' }),
  };
  hub = await Hub.prepare({ settings: { sources } });
  await hub.start({ settings: { http: { publicUrl: `${hub.url}/` } } });
});

afterAll(async () => {
  for (const each of [courier, ownCourier, sitesCourier]) each.stop();
  for (const simulator of [dock, own, sites, storage]) await simulator.stop();
});

it('goes from a completion and a late arrival to a signed bill that the API serves', async () => {
  dock.setStatus('a1', 'Completed');
  await flowIn(hub, 'bol:dock:a1', 'waiting', /visit/);
  dock.arrive('a1', 'TR-77');
  await posted('a1');
  dock.setStatus('a1', 'Completed', { notes: 'Edited afterwards' });
  const { documentUrl, originalDocId } = dock.bols.get('a1')!;
  expect(documentUrl).toMatch(/\d\/documents\/[0-9a-f]{40}\.pdf$/);
  const original = await hub.api('GET', '/appointments/dock/a1/bol');
  expect(original.bytes.equals(dock.documents.get(originalDocId)!)).toBe(true);
  expect((await hub.api('GET', '/appointments/dock/a1/bol/signed')).status).toBe(404);

  const signed = dock.sign('a1');
  const flow = await flowIn(hub, 'bol:dock:a1', 'done');
  expect(callsOf(flow)).toEqual([
    'read_visit ok',
    'read_trailer ok',
    'read_forms ok',
    'read_forms ok',
    'read_bol refused',
    'post_bol ok',
    'download_document ok',
  ]);
  expect((await hub.api('GET', '/appointments/dock/a1/bol/signed')).bytes.equals(signed)).toBe(
    true,
  );
  expect((await hub.fetch('/v1/appointments/dock/a1/bol/signed')).status).toBe(401);
  expect((await hub.fetch(`/documents/${'0'.repeat(40)}.pdf`)).status).toBe(404);
  await hub.settle();
  expect((await hub.view('appointments', 'dock', 'a1')).visit).toMatchObject({
    trailerNumber: 'TR-77',
    carrier: 'Example Freight',
  });
});

it('does nothing more for an arrival with no appointment', async () => {
  await flowIn(hub, `bol:dock:visit:${dock.arrive(null)}`, 'done', /no appointment/);
});

it('logs in again when its token is refused, and takes it to no other host', async () => {
  const logins = dock.callsTo('log_in').length;
  dock.tokens.clear();
  complete('a2');
  await posted('a2');
  expect(dock.callsTo('log_in')).toHaveLength(logins + 1);

  const headers = { location: `${storage.url}/document/elsewhere/download` };
  dock.next('download_document', async () => ({ status: 302, headers }));
  dock.sign('a2');
  await until('the redirect', () => storage.calls.length);
  expect(storage.calls[0].headers.authorization).toBeUndefined();
  // That host refuses, and the next attempt is served directly.
  await flowIn(hub, 'bol:dock:a2', 'done');
});

it('asks before it posts again after a refusal or a deletion', async () => {
  dock.next('post_bol', 'decline');
  complete('a3');
  await flowIn(hub, 'bol:dock:a3', 'needs_attention', /refused/);
  await hub.api('POST', `${flowPath('bol:dock:a3')}/retry`);
  await posted('a3');
  dock.deleteBol('a3');
  await flowIn(hub, 'bol:dock:a3', 'needs_attention', /deleted/);
  expect(dock.count('bol', 'a3')).toBe(1);
  await hub.api('POST', `${flowPath('bol:dock:a3')}/retry`);
  await posted('a3');
  expect(dock.count('bol', 'a3')).toBe(2);
});

it('posts nothing while a completion is undone', async () => {
  dock.setStatus('a4', 'Completed');
  dock.setStatus('a4', 'InProgress');
  await flowIn(hub, `bol:dock:visit:${dock.arrive('a4')}`, 'done');
  await flowIn(hub, 'bol:dock:a4', 'waiting', /to be completed/);
  dock.setStatus('a4', 'Cancelled');
  await flowIn(hub, 'bol:dock:a4', 'cancelled');
  expect(dock.count('bol', 'a4')).toBe(0);
});

it("posts the user's own document, and finds a signature that was never announced", async () => {
  own.setStatus('b1', 'Completed');
  await flowIn(hub, 'bol:own:b1', 'needs_attention', /uploaded/);
  expect((await put('own/b1', PDF.subarray(0, 100))).status).toBe(422);
  expect((await put('own/none', PDF)).status).toBe(404);
  expect((await put('own/b1', PDF)).status).toBe(202);
  await flowIn(hub, 'bol:own:b1', 'needs_attention', /not signed/);
  expect(own.documents.get(own.bols.get('b1')!.originalDocId)!.equals(PDF)).toBe(true);
  expect((await put('own/b1', Buffer.concat([PDF, PDF]))).json.rule).toBe('bol_already_posted');

  ownCourier.intercept(() => own.sign('b1'));
  await hub.api('POST', `${flowPath('bol:own:b1')}/retry`);
  await flowIn(hub, 'bol:own:b1', 'done');
});

describe('the right carrier, truck and warehouse', () => {
  const viewOf = async (id: string) => {
    await hub.settle();
    return hub.view('appointments', 'sites', id);
  };
  const reaches = (id: string, state: string, reason: RegExp) =>
    flowIn(hub, `bol:sites:${id}`, state, reason);
  async function arrive(id: string, trailer?: string, fields?: object) {
    const visit = sites.arrive(id, trailer, fields);
    await flowIn(hub, `bol:sites:visit:${visit}`, 'done');
    return visit;
  }

  it('waits for the name of a carrier that the visit gives only by id, and reads the seals', async () => {
    const visit = await arrive('c1', 'TR-1', { companyId: 'haulage', companyHint: null });
    sites.setStatus('c1', 'Completed');
    await reaches('c1', 'needs_attention', /name of the carrier haulage/);
    expect(sites.count('bol', 'c1')).toBe(0);

    sites.companies.set('haulage', 'Example Haulage');
    for (const [objectId, value] of [
      ['c1', 'S-1'],
      [visit, 'S-2'],
      ['other', 'S-3'],
    ])
      sites.formData.push({ objectId, label: 'Seal number', type: 'str', value });
    await hub.api('POST', `${flowPath('bol:sites:c1')}/retry`);
    await reaches('c1', 'waiting', /signature/);
    expect(await viewOf('c1')).toMatchObject({
      facilityId: 'warehouse-1',
      visit: { carrier: 'Example Haulage' },
      seals: ['S-1', 'S-2'],
    });
  });

  it('finds that the truck was unlinked though no webhook said so, and waits for another', async () => {
    const wrong = await arrive('c2', 'TR-WRONG');
    sitesCourier.intercept(() => sites.relink(wrong, null));
    sites.setStatus('c2', 'Completed');
    await reaches('c2', 'needs_attention', /unlinked, and no other/);
    expect(sites.count('bol', 'c2')).toBe(0);

    const right = await arrive('c2', 'TR-RIGHT');
    await reaches('c2', 'waiting', /signature/);
    expect((await viewOf('c2')).visit).toMatchObject({ trailerNumber: 'TR-RIGHT' });

    sites.relink(right, 'c3');
    await reaches('c2', 'needs_attention', /since been unlinked/);
    await flowIn(hub, `bol:sites:visit:${right}`, 'done');
    expect([(await viewOf('c2')).visit, (await viewOf('c3')).visit.id]).toEqual([null, right]);
  });

  it('asks the dock for the warehouse, and posts for none that has no name', async () => {
    sites.docks.set('d1', 'warehouse-1').set('d2', 'warehouse-2');
    for (const dockId of ['d1', 'd2', 'd3']) sites.setStatus(dockId, 'Completed', { dockId });
    await reaches('d1', 'waiting', /signature/);
    await reaches('d2', 'needs_attention', /no name for the warehouse warehouse-2/);
    await reaches('d3', 'needs_attention', /warehouse is not known/);
  });
});

describe('exactly one bill', () => {
  /** With no webhook to tell it, the hub has only its own read to go by. */
  const unannounced = async (act) => {
    courier.held = [];
    return act().finally(() => (courier.held = undefined));
  };

  it.each([
    ['before the call', 'read_bol', false],
    ['during a call that has no effect', 'post_bol', false],
    ['after the effect', 'post_bol', true],
  ])('when the hub is killed %s', async (id, operation, acts) => {
    const killed = gate();
    dock.next(operation, async (act) => {
      if (acts) await unannounced(act);
      await hub.stop('SIGKILL');
      killed.open();
      return { status: 500 };
    });
    complete(id);
    await killed.opened;
    await hub.start();
    await posted(id);
    expect(dock.count('bol', id)).toBe(1);
  });

  it('when the reply is dropped', async () => {
    dock.next('read_bol', (act) => ((courier.held = []), act()), 'a5');
    dock.next('post_bol', 'act_and_drop');
    complete('a5');
    expect(callsOf(await posted('a5')).slice(-2)).toEqual(['post_bol unknown', 'read_bol ok']);
    courier.held = undefined;
    expect(dock.count('bol', 'a5')).toBe(1);
  });

  it('and no call at all after a reset or an import, with the documents and timers kept', async () => {
    const path = '/appointments/dock/a1/bol/signed';
    await courier.settle();
    const [flows, { bytes }] = [await hub.list('/flows'), await hub.api('GET', path)];
    const calls = () => [...dock.calls, ...own.calls].length;
    const before = calls();
    const expectNoChange = async () => {
      await (await hub.start()).settle();
      expect(await hub.list('/flows')).toEqual(flows);
      expect((await hub.api('GET', path)).bytes.equals(bytes)).toBe(true);
      expect(calls()).toBe(before);
    };
    await hub.stop();
    expect((await hub.cli('reset')).code).toBe(0);
    await expectNoChange();

    await hub.stop();
    const file = join(hub.dir, 'log.ndjson');
    await hub.cli('export', file);
    const log = readFileSync(file, 'utf8');
    expect(log + hub.output).not.toMatch(/simulated-(token|api-key)/);
    hub = await Hub.prepare({ settings: { sources } });
    expect((await hub.cli('import', file)).code).toBe(0);
    await expectNoChange();

    const statusOf = async (access: string) => {
      const line = log.split('\n').find((each) => each.includes(`"access":"${access}"`))!;
      return (await hub.fetch(`/documents/${/document-(\w{40})/.exec(line)![1]}.pdf`)).status;
    };
    expect([await statusOf('public'), await statusOf('private')]).toEqual([200, 404]);
  });
});
