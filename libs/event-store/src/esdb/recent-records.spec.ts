import { randomUUID } from 'node:crypto';
import { RecentRecords } from './recent-records';
import { LogRecord } from './records';

test('the oldest records make room, and their streams are then no longer vouched for', () => {
  const records = ['a', 'b', 'a', 'a'].map((stream, n) => {
    const place = { commit: BigInt(n), prepare: BigInt(n) };
    const proposal = { id: randomUUID(), type: 'Noted', data: new Uint8Array(10) };
    return new LogRecord(stream, [0, 0, 1, 2][n]!, place, proposal);
  });
  const recent = new RecentRecords(null, 2 * records[0]!.weight);
  for (const record of records) recent.add(record);

  const positions = [null, ...records.map(({ position }) => position)];
  expect(positions.map((each) => recent.after(each))).toEqual([
    undefined,
    undefined,
    records[2],
    records[3],
    undefined,
  ]);
  expect(positions.map((each) => recent.reaches(each))).toEqual([false, false, true, true, true]);
  expect([recent.covers('a', 0), recent.covers('a', 1), recent.covers('b', 1)]).toEqual([
    false,
    true,
    false,
  ]);
  expect(recent.ofStream('a', 2, 5)).toEqual([records[3]]);
});

test('a stream is vouched for only from after the events that a scavenge took', () => {
  const records = [0, 2, 3].map((revision) => {
    const place = { commit: BigInt(revision), prepare: BigInt(revision) };
    const proposal = { id: randomUUID(), type: 'Noted', data: new Uint8Array(10) };
    return new LogRecord('a', revision, place, proposal);
  });
  const recent = new RecentRecords(null, 2 * records[0]!.weight);
  for (const record of records) recent.add(record);
  expect([recent.covers('a', 1), recent.covers('a', 2)]).toEqual([false, true]);
  expect(recent.ofStream('a', 2, 5)).toEqual(records.slice(1));
  const whole = new RecentRecords(null, Infinity);
  for (const record of records) whole.add(record);
  expect(whole.covers('a', 0)).toBe(false);
});
