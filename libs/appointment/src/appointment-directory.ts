import type { Report } from '#event-sourcing';
import { Port } from '#sagas';

export interface Sought {
  id: string;
  facilityId: string;
  /** When the hub last knew it to start. */
  start: string | null;
  /** The time of its newest webhook. */
  at: string;
}

/** A provider whose webhooks name an appointment, and whose API has its details. */
export interface AppointmentDirectory {
  /** Looks up to `horizonMs` before and after the webhook. */
  find(sought: Sought, horizonMs: number): Promise<Report | undefined>;
}

export const appointmentDirectory = new Port<AppointmentDirectory>('appointment details');
