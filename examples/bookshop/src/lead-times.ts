// How long each order took to arrive.
import { defineProjection, order } from 'tributary';

export interface LeadTime {
  placedAt?: string;
  arrivedAt?: string;
  hours?: number;
}

export const leadTimes = defineProjection({
  name: 'lead-times',
  of: order,
  initial: {} as LeadTime,

  // Events come in any order, so each only adds what it knows.
  apply(before, { type, occurredAt }) {
    const earliest = (known = occurredAt) => (known < occurredAt ? known : occurredAt);
    const placedAt = type === 'OrderCreated' ? earliest(before.placedAt) : before.placedAt;
    const arrivedAt = type === 'OrderDelivered' ? earliest(before.arrivedAt) : before.arrivedAt;
    if (!placedAt || !arrivedAt) return { placedAt, arrivedAt };
    const hours = (Date.parse(arrivedAt) - Date.parse(placedAt)) / 3_600_000;
    return { placedAt, arrivedAt, hours };
  },

  status: ({ hours }) => (hours === undefined ? 'open' : hours > 72 ? 'slow' : 'quick'),
});
