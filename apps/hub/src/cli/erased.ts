import type { RunView } from '#event-sourcing/runtime';
import type { Erased } from '#operations';
import { counted, table } from './terminal';

const FOUND_BY = {
  request: 'named',
  contact: 'has the email or phone number',
  body: 'its body has the email or phone number',
  link: 'linked',
};

/** What an erasure took, or would take. */
export function erasedLines({ options, result }: RunView): string[] {
  const { aggregates, deliveries, flows } = result as Erased;
  if (aggregates.length + deliveries.length === 0) return ['Nothing mentions this person.'];
  const { dryRun } = options as { dryRun: boolean };
  const amounts = [
    counted(aggregates.length, 'aggregate'),
    counted(deliveries.length, 'body', 'bodies'),
  ].join(', ');
  const rows = [
    ...aggregates.map(({ kind, source, externalId, foundBy, isKnown }) => [
      ...[kind, `${source}:${externalId}`],
      FOUND_BY[foundBy] + (isKnown ? '' : ', and has not arrived'),
    ]),
    ...deliveries.map(({ id, source, state }) => ['deliveries', id, `${state}, from ${source}`]),
    ...flows.map((id) => ['flows', id, '']),
  ];
  return [
    `${dryRun ? 'Would erase' : 'Erased'} ${amounts} and the notes of ${counted(flows.length, 'flow')}:`,
    table(rows.map((row) => ['', ...row])),
  ];
}
