import { readTime } from './time';

it.each([
  ['2026-07-08 08:00:00', 'UTC', '2026-07-08T08:00:00.000Z'],
  ['2026-07-08 08:00:00', 'America/Denver', '2026-07-08T14:00:00.000Z'],
  ['2026-01-08 08:00', 'America/Denver', '2026-01-08T15:00:00.000Z'],
  ['2026-07-08', 'Asia/Kolkata', '2026-07-07T18:30:00.000Z'],
  ['2026-07-08T08:00:00Z', 'America/Denver', '2026-07-08T08:00:00.000Z'],
  ['2026-07-08T08:00:00.1239999-03:30', 'UTC', '2026-07-08T11:30:00.123Z'],
  // The hour that comes twice, the hour after it, and the hour that never comes.
  ['2026-11-01 01:30:00', 'America/Denver', '2026-11-01T07:30:00.000Z'],
  ['2026-11-01 02:30:00', 'America/Denver', '2026-11-01T09:30:00.000Z'],
  ['2026-03-08 02:30:00', 'America/Denver', '2026-03-08T09:30:00.000Z'],
])('reads %s in %s', (text, zone, instant) => {
  expect(readTime(text, zone)).toBe(instant);
});

it.each(['2026-02-30 10:00:00', '08/07/2026', '10:00', '2026', '2026-07-08 25:00:00'])(
  'refuses %s',
  (text) => {
    expect(() => readTime(text, 'UTC')).toThrow('is not a date and time');
  },
);
