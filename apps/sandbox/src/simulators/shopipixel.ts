import { type Answer, type Call, type Route, Simulator } from './simulator';

interface Event {
  eventName: string;
  eventId: string;
  eventTime: number;
  userData?: object;
  customData?: object;
}

const MOST_BYTES = 512 * 1000;
const MOST_EVENTS = 100;

export class ShopipixelSimulator extends Simulator {
  readonly events: (Event & { takenAt: number })[] = [];
  /** The error of an event's result, by its id. Each is used once. */
  readonly errors = new Map<string, string>();
  duplicateWindowMs = 20 * 60_000;

  protected readonly routes: Route[] = [
    {
      operation: 'send_purchases',
      method: 'POST',
      path: /^\/events$/,
      handle: ({ bytes, json }) => {
        if (bytes.length > MOST_BYTES) return failure(413, 'Request body too large');
        const events = (Array.isArray(json) ? json : [json]) as Event[];
        if (events.length > MOST_EVENTS) return failure(400, 'validation_failed');
        return { body: { results: events.map((event) => this.take(event)) } };
      },
    },
    {
      operation: 'read_purchases',
      method: 'GET',
      path: /^\/events$/,
      handle: ({ query }) => {
        const from = Date.parse(query.get('from') ?? '1970-01-01');
        const all = this.events.filter(
          (each) => each.eventName === query.get('eventName') && each.eventTime * 1000 >= from,
        );
        const start = Number(query.get('cursor'));
        const end = start + Number(query.get('limit') ?? 50);
        const data = all.slice(start, end).map(({ userData, takenAt, ...shown }) => shown);
        const pagination = { hasMore: end < all.length, nextCursor: String(end) };
        return { body: { data, pagination } };
      },
    },
  ];

  protected refuseCredentials({ headers }: Call): Answer | undefined {
    const isKnown = headers.authorization === `Bearer ${this.key}`;
    return isKnown ? undefined : failure(401, 'unauthorized');
  }

  protected decline(): Answer {
    return failure(403, 'Enterprise plan required');
  }

  private take(event: Event): object {
    const { eventId, eventTime } = event;
    const now = Date.now();
    const age = now / 1000 - eventTime;
    const error = age <= 86_400 && age >= -300 ? this.errors.get(eventId) : 'validation_failed';
    this.errors.delete(eventId);
    if (error) return { eventId, success: false, error };

    const duplicate = this.events.some(
      (each) => each.eventId === eventId && now - each.takenAt < this.duplicateWindowMs,
    );
    if (!duplicate) {
      this.events.push({ ...event, takenAt: now });
      this.effects.push({ name: 'purchase', id: eventId });
    }
    return { eventId, success: true, duplicate };
  }
}

function failure(status: number, error: string): Answer {
  return { status, body: { error } };
}
