import { Value } from '@sinclair/typebox/value';
import { report as unchecked, type Report } from '#event-sourcing';
import { PayloadError } from '#inbox';
import { isInstant, lookup, quote } from '#platform';
import { aggregates } from './aggregates';

const MAX_ID_LENGTH = 256;

/** "The provider says that this happened at this time." Without a time, that of arrival counts. */
export const checkingReport: typeof unchecked = (...parts) => checkedReport(unchecked(...parts));

/** No compiler has seen a report from JavaScript, and the log would keep a wrong one for good. */
export function checkedReport<Given extends Report>(given: Given): Given {
  const problem = problemIn(Object(given) as Partial<Report>);
  if (problem) throw new PayloadError(`A report ${problem}`);
  return given;
}

function problemIn({ kind, type, externalId, occurredAt, facts }: Partial<Report>): string | null {
  const aggregate = aggregates.find((each) => each.kind === kind);
  if (!aggregate) return 'names no aggregate: make it with report()';
  const { name, events, factsSchema } = aggregate;
  if (!lookup(events, type))
    return `has the event ${quote(String(type))}, which is not one of ${Object.keys(events).join(', ')}`;
  if (typeof externalId !== 'string' || externalId === '' || externalId.length > MAX_ID_LENGTH)
    return `needs an id of 1 to ${MAX_ID_LENGTH} characters, as text`;
  if (!isInstant(occurredAt ?? new Date(0).toISOString()))
    return 'needs its time in the form 2026-03-01T09:30:00.000Z';

  const stored = JSON.parse(JSON.stringify(facts ?? null)) as object;
  const error = Value.Errors(factsSchema, stored).First();
  if (error) return `does not fit at facts${error.path.replaceAll('/', '.')}: ${error.message}`;
  const unknown = Object.keys(stored).find((key) => !lookup(factsSchema.properties, key));
  return unknown === undefined ? null : `has the fact ${quote(unknown)}, which no ${name} has`;
}
