import { randomUUID } from 'node:crypto';
import { type Answer, type Call, type Route, Simulator } from './simulator';

interface Appointment {
  id: string;
  type: string;
  status: string;
  scheduled_start_time: string;
  scheduled_end_time: string;
  order_info: { id: string; reference_id: string }[];
  created_at: string;
  updated_at: string;
}

/** One facility. */
export class ConduitSimulator extends Simulator {
  readonly facilityId = randomUUID();
  readonly appointments = new Map<string, Appointment>();

  protected readonly routes: Route[] = [
    {
      operation: 'list_appointments',
      method: 'POST',
      path: /^\/conduit\.v1\.get_facility_appointments$/,
      handle: (call) => this.list(call),
    },
  ];

  book(id: string, start: Date, references: string[], createdAt = new Date()): void {
    this.appointments.set(id, {
      id,
      type: 'Inbound',
      status: 'Scheduled',
      ...slotAt(start),
      order_info: references.map((reference_id) => ({ id: randomUUID(), reference_id })),
      created_at: createdAt.toISOString(),
      updated_at: createdAt.toISOString(),
    });
    this.announce(id, 'APPOINTMENT_CREATED');
  }

  reschedule(id: string, start: Date): void {
    const moved = { ...slotAt(start), updated_at: new Date().toISOString() };
    Object.assign(this.appointments.get(id) as Appointment, moved);
    this.announce(id, 'APPOINTMENT_CARRIER_RESCHEDULED');
  }

  announce(id: string, category: string): void {
    this.onWebhook({
      id: randomUUID(),
      facility: this.facilityId,
      facility_appointment: id,
      created_at: new Date().toISOString(),
      event_category: category,
    });
  }

  protected refuseCredentials({ headers }: Call): Answer | undefined {
    return headers.authorization === `Bearer ${this.key}` ? undefined : { status: 401 };
  }

  protected decline(): Answer {
    return { status: 400, body: { message: 'The request is not valid' } };
  }

  private list({ json }: Call): Answer {
    const byDate = 'start' in json;
    const [from, to] = byDate
      ? [json.start, json.end]
      : [json.start_created_at, json.end_created_at];
    if (typeof from !== 'string' || typeof to !== 'string') return this.decline();
    const all = json.facility_id === this.facilityId ? [...this.appointments.values()] : [];
    return {
      body: all.filter((each) => {
        const time = byDate ? each.scheduled_start_time.slice(0, 10) : each.created_at;
        return time >= from && time <= to;
      }),
    };
  }
}

function slotAt(start: Date): Pick<Appointment, 'scheduled_start_time' | 'scheduled_end_time'> {
  const end = new Date(start.getTime() + 3_600_000);
  return { scheduled_start_time: start.toISOString(), scheduled_end_time: end.toISOString() };
}
