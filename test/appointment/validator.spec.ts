import { create, inHours, update, upload, verdict } from '../support/bookings';
import { fixture } from '../support/fixtures';
import { Hub, KEYS } from '../support/hub';
import { workbook } from '../support/workbooks';

let hub: Hub;
const dock = (validation: object) => ({ provider: 'opendock', validation });
const sources = {
  form: dock({
    reference: { required: true, pattern: '^PO-\\d+$', hint: 'look like PO-123' },
    docks: ['D1'],
    loadTypes: 'l1',
    leadTime: '26h',
  }),
  greedy: dock({ reference: { pattern: '^(a+)+$' } }),
  known: dock({ reference: { known: true, orders: ['shop'] } }),
  strict: dock({ reference: { known: true, orders: ['shop'] }, onFailure: 'refuse' }),
  unique: dock({ reference: { unique: true } }),
  shop: { provider: 'points' },
};
const check = (source: string, fields: object) => verdict(hub, source, create(fields));

let changes = 0;
const booked = (id: string, refNumber: string, status = 'Scheduled') =>
  fixture('opendock', 'appointment_scheduled', {
    'data.id': id,
    'data.status': status,
    'data.refNumber': null,
    'data.refNumbers': [refNumber],
    'data.lastChangedDateTime': inHours(++changes),
  });
const order = (number: string) =>
  fixture('points', 'approved', { 'order.id': `id-${number}`, 'order.order_number': number });

beforeAll(async () => {
  hub = await Hub.start({ settings: { sources } });
});

describe('the rules', () => {
  it.each([
    [{}, /^allowed$/],
    [{ refNumber: ' ' }, /is required/],
    [{ refNumbers: ['PO-2', 'X9'] }, /^Reference number "X9" .* must look like PO-123\.$/],
    [{ dockId: 'd2', loadTypeId: 'l2' }, /load type "l2" .* dock "d2"/],
    [{ start: inHours(25) }, /too soon\. Book at least 1 day, 2 hours ahead/],
    [{ start: 'soon' }, /appointmentFields\.start/],
    [{ refNumbers: Array.from({ length: 101 }, (_, at) => `PO-${at}`) }, /up to 100/],
  ])('judge a new booking (%#)', async (fields, expected) => {
    expect(await check('form', { refNumber: 'PO-1', ...fields })).toMatch(expected);
  });

  it.each([
    [{ refNumber: 'PO-1' }, { start: inHours(30) }, /^allowed$/],
    [{ refNumber: 'X9' }, { start: inHours(30) }, /^allowed$/],
    [{ dockId: 'd2', loadTypeId: 'l2' }, { dockId: 'D2', status: 'Arrived' }, /^allowed$/],
    [{ refNumber: 'PO-1' }, { dockId: 'd2' }, /dock "d2"/],
    [{ refNumber: 'X9' }, { refNumbers: ['X9', 'X8'] }, /^Reference number "X8" [^"]*$/],
    [{ refNumber: 'PO-1', refNumbers: ['PO-1'] }, { refNumber: null }, /is required/],
    [{ refNumber: 'PO-1', refNumbers: ['PO-1'] }, { refNumbers: [] }, /is required/],
    [{ refNumber: 'X9', status: 'Cancelled' }, { status: 'Scheduled' }, /"X9"/],
    [{ refNumber: 'X9' }, { refNumber: 'PO-1' }, /^allowed$/],
    [{ refNumber: 'PO-1' }, { refNumber: null }, /is required/],
    [{ refNumber: 'PO-1' }, { start: inHours(1) }, /too soon/],
    [{ refNumber: 'PO-1', start: inHours(0) }, { status: 'Arrived' }, /^allowed$/],
    [{ refNumber: 'X9' }, { status: 'Cancelled' }, /^allowed$/],
  ])('judge an update over its appointment (%#)', async (existing, fields, expected) => {
    expect(await verdict(hub, 'form', update(existing, fields))).toMatch(expected);
  });

  it('answer for a pattern that would make a backtracking engine hang', async () => {
    expect(await check('greedy', { refNumber: `${'a'.repeat(150)}!` })).toMatch(/wrong form/);
  });

  it('are checked with the configuration', async () => {
    const broken = await Hub.prepare({
      settings: { sources: { bad: dock({ reference: { pattern: '(?=x)' } }) } },
    });
    expect((await broken.cli('check')).stderr).toMatch(/reference\.pattern must be .* RE2/);
  });
});

describe('known references', () => {
  it('are those of the newest list, whatever type it is sent as', async () => {
    expect((await upload(hub, 'known', 'A1\nA1\n007', 'application/json')).json).toEqual({
      count: 2,
      duplicates: 1,
      changed: true,
    });
    expect(await check('known', { refNumber: ' 007 ', refNumbers: ['A1'] })).toBe('allowed');
    expect(await check('known', { refNumber: 7, refNumbers: ['a1'] })).toMatch(/"7" .* "a1"/);
    await upload(hub, 'known', workbook({ Open: [['B2'], ['B1']] }), 'application/zip');
    expect(await check('known', { refNumber: 'A1' })).toMatch(/not known/);
    expect((await upload(hub, 'known', 'B1\nB2')).json.changed).toBe(false);
    expect(await hub.list('/sources/known/references', 1)).toEqual(['B1', 'B2']);
  });

  it('stay when an upload is refused', async () => {
    const unclear = await upload(hub, 'known', 'C1,C2');
    expect([unclear.status, unclear.json.detail]).toEqual([422, expect.stringMatching(/line 1/)]);
    expect((await upload(hub, 'known', Buffer.alloc((32 << 20) + 1, 'C\n'))).status).toBe(413);
    const reader = { authorization: `Bearer ${KEYS.read}` };
    expect((await hub.api('PUT', '/sources/known/references', 'C1', reader)).status).toBe(403);
    expect((await upload(hub, 'shop', 'C1')).status).toBe(404);
    expect(await hub.list('/sources/known/references')).toEqual(['B1', 'B2']);
  });

  it('are looked for only when an update brings them in', async () => {
    const mistyped = { refNumber: '81', refNumbers: ['81'] };
    const change = (fields: object) => verdict(hub, 'known', update(mistyped, fields));
    expect(await change({ refNumber: 'B1' })).toBe('allowed');
    expect(await change({ tags: ['late'] })).toBe('allowed');
    expect(await change({ refNumber: '82' })).toMatch(/"82" is not known/);
  });

  it('include an order that was stored a moment ago', async () => {
    await hub.send('shop', order('SO-1'));
    expect(await check('known', { refNumbers: ['SO-1', 'B1'] })).toBe('allowed');
  });
});

describe('unique references', () => {
  it('collide with a live appointment, but not with their own or a cancelled one', async () => {
    await hub.deliver('unique', booked('a1', 'U1'));
    expect(await check('unique', { refNumber: 'U1' })).toMatch(/"U1" is already on another/);
    expect(await verdict(hub, 'unique', update({ refNumber: 'U1' }, {}))).toBe('allowed');
    const sharing = (status: string) =>
      update({ id: 'a2', refNumber: 'U1', status }, { status: 'Arrived' });
    expect(await verdict(hub, 'unique', sharing('Scheduled'))).toBe('allowed');
    expect(await verdict(hub, 'unique', sharing('NoShow'))).toMatch(/already/);
    const other = update({ id: 'a2' }, { refNumber: 'U1' });
    expect(await verdict(hub, 'unique', other)).toMatch(/already/);
    await hub.deliver('unique', booked('a1', 'U1', 'Cancelled'));
    expect(await check('unique', { refNumber: 'U1' })).toBe('allowed');
  });

  it('go to one of several bookings that come before any webhook', async () => {
    const bookings = Array.from({ length: 6 }, () => create({ refNumbers: ['U2', 'U3'] }));
    const verdicts = await Promise.all(bookings.map((each) => verdict(hub, 'unique', each)));
    expect(verdicts.filter((each) => each === 'allowed')).toHaveLength(1);
    expect(await verdict(hub, 'unique', bookings[verdicts.indexOf('allowed')])).toBe('allowed');
    await hub.deliver('unique', booked('a3', 'U2'), booked('a3', 'U2', 'Cancelled'));
    expect(await check('unique', { refNumber: 'U2' })).toBe('allowed');
  });
});

it('records every authentic request, and no other', async () => {
  const wrong = await hub.send('strict', create({}), { path: '/validate', secret: 'wrong' });
  expect(wrong.status).toBe(401);
  await check('strict', { refNumber: 'N\u00001' });
  await verdict(hub, 'strict', 'not JSON');
  await check('strict', { refNumber: 'SO-1' });
  await hub.settle();
  expect(await hub.list('/validations?source=strict&outcome=refused')).toMatchObject([
    { broken: ['known'], references: ['N\u00001'], action: 'create', failure: null },
    { broken: ['request'], action: null },
  ]);
  expect(await hub.list('/validations?source=strict')).toHaveLength(3);
});

it('lets the setting decide while the index is behind, and still knows the list', async () => {
  await hub.stop();
  await hub.cli('reset');
  await hub.start({ args: ['--role', 'intake'] });
  const verdicts = await Promise.all([
    check('known', { refNumber: 'B1' }),
    check('known', { refNumber: 'SO-1' }),
    check('strict', { refNumber: 'SO-1' }),
  ]);
  expect(verdicts).toEqual(['allowed', 'allowed', expect.stringMatching(/could not be checked/)]);

  await hub.stop();
  await (await hub.start({ args: [] })).settle();
  expect(await check('strict', { refNumber: 'SO-1' })).toBe('allowed');
  const failures = (await hub.list('/validations')).filter(({ failure }) => failure);
  expect(failures.map(({ outcome }) => outcome).sort()).toEqual(['allowed', 'refused']);
});
