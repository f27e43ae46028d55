import { appointment, type AppointmentDirectory, type Sought } from '#appointment';
import { type Report, report } from '#event-sourcing';
import type { Field } from '#inbox';
import { shifted } from '#platform';
import type { Http } from '#sagas';
import type { ConduitSettings } from './conduit.settings';

const HOUR = 3_600_000;
/** Conduit's dates have no zone, so they get a day to spare on either side. */
const SLACK = 48 * HOUR;
const LIST_BYTES = 32 * 1024 * 1024;

export class ConduitApi implements AppointmentDirectory {
  constructor(
    private readonly http: Http,
    private readonly settings: ConduitSettings,
  ) {}

  /** Conduit documents no fetch by id, so this searches: first where it should be, then widely. */
  async find({ id, facilityId, start, at }: Sought, horizon: number): Promise<Report | undefined> {
    const likely = start
      ? datesAround(start, SLACK)
      : { start_created_at: shifted(at, -HOUR), end_created_at: shifted(at, HOUR) };
    for (const range of [likely, datesAround(at, horizon)]) {
      const reply = await this.http.send({
        operation: 'list_appointments',
        method: 'POST',
        path: '/conduit.v1.get_facility_appointments',
        headers: { authorization: `Bearer ${this.settings.api?.key}` },
        json: { facility_id: facilityId, ...range },
        repeatable: true,
        maxBytes: LIST_BYTES,
      });
      const records = reply.json().list((record) => record) ?? [];
      const found = records.find((record) => record.get('id').text() === id);
      if (found) return fetched(id, found);
    }
    return undefined;
  }
}

/** No status: few of the API's are documented, and the webhooks give it. */
function fetched(id: string, record: Field): Report {
  const orders = record.get('order_info').list((order) => order.get('reference_id').text()?.trim());
  return report(appointment, 'AppointmentDetailsFetched', id, record.get('updated_at').time(), {
    start: record.get('scheduled_start_time').time(),
    end: record.get('scheduled_end_time').time(),
    references: orders ? [...new Set(orders.flatMap((each) => each || []))] : undefined,
  });
}

function datesAround(time: string, ms: number): object {
  return { start: shifted(time, -ms).slice(0, 10), end: shifted(time, ms).slice(0, 10) };
}
