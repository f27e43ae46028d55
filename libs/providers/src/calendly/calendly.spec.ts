import { adapter } from '../../../../test/support/adapter';

const { after, changed, identity } = adapter('calendly');

it('makes an appointment of an invitee', () => {
  expect(after('invitee.created')).toMatchObject({
    externalId: 'https://api.calendly.com/scheduled_events/EVT7/invitees/INV1',
    status: 'scheduled',
    start: '2026-03-09T14:00:00.000Z',
    end: '2026-03-09T14:30:00.000Z',
    customer: { name: 'Tomas Berg', email: 'tomas@example.com' },
    staff: { name: 'Ada Moreau' },
    customFields: [{ label: 'What is it about?', value: 'A fitting' }],
  });
});

it('names the new invitee on the one that was rescheduled', () => {
  const { status, references } = after('invitee.canceled');
  expect(status).toBe('cancelled');
  expect(references).toContain('https://api.calendly.com/scheduled_events/EVT8/invitees/INV3');
});

it('marks a no-show, takes that back, and marks it again', () => {
  const [marked, unmarked] = ['invitee_no_show.created', 'invitee_no_show.deleted'];
  const again = changed(marked, { created_at: '2026-03-09T17:00:00.000000Z' });
  expect(after(marked, 'invitee.created').status).toBe('no_show');
  expect(after(unmarked, marked).status).toBe('scheduled');
  expect(after(again, unmarked, marked).status).toBe('no_show');
  expect(identity(again)).not.toBe(identity(marked));
});

it('knows a retry whose envelope has a new time', () => {
  const retry = changed('invitee.created', { created_at: '2026-03-02T10:00:00.000000Z' });
  expect(identity(retry)).toBe(identity('invitee.created'));
});

it('takes a body without its scheduled event', () => {
  const old = changed('invitee.created', { 'payload.scheduled_event': undefined });
  expect(after(old)).toMatchObject({ status: 'scheduled', start: null });
});
