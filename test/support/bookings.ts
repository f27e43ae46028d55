import { randomUUID } from 'node:crypto';
import type { Hub } from './hub';

export const inHours = (hours: number) => new Date(Date.now() + hours * 3_600_000).toISOString();

/** Each is another user's. */
export function create(fields: object) {
  const usual = { userId: randomUUID(), start: inHours(48), dockId: 'd1', loadTypeId: 'l1' };
  return {
    action: 'create',
    appointmentFields: { ...usual, ...fields },
    existingAppointment: null,
  };
}

export function update(existing: object, appointmentFields: object) {
  const existingAppointment = { id: 'a1', ...create(existing).appointmentFields };
  return { action: 'update', appointmentFields, existingAppointment };
}

/** `allowed`, or the refusal's message. */
export async function verdict(hub: Hub, source: string, booking: unknown): Promise<string> {
  const { status, json } = await hub.send(source, booking, { path: '/validate' });
  expect([200, 422]).toContain(status);
  return status === 200 ? 'allowed' : json.errorMessage;
}

export function upload(hub: Hub, source: string, file: string | Buffer, type = 'text/csv') {
  return hub.api('PUT', `/sources/${source}/references`, file, { 'content-type': type });
}
