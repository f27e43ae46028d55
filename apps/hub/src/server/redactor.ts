import { aggregateRedactor, streamPrefixOf } from '#event-sourcing/runtime';
import type { Redactor } from '#event-store';
import { aggregates } from '#providers';

/** By the category of a stream. Each library says what is personal in its own events. */
const REDACTORS = new Map<string, Redactor>([
  ...aggregates.map((each) => [streamPrefixOf(each.kind), aggregateRedactor(each)] as const),

  // deliveries

  // flows
]);

export const redactor: Redactor = (event) => {
  const redact = REDACTORS.get(event.stream.slice(0, event.stream.indexOf('-') + 1));
  if (!redact) throw new Error(`Events of ${event.stream} cannot be redacted`);
  return redact(event);
};
