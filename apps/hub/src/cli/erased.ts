import { AGGREGATE_NAMES, type Ref } from '#event-sourcing';
import type { RunView } from '#event-sourcing/runtime';
import type { Erased } from '#operations';
import { counted, table } from './terminal';

const FOUND_BY = {
  request: 'was named',
  contact: 'has, or once had, the email or phone number',
  body: 'has a body with the email, phone number or customer id',
  note: 'has a flow with a note that has the email or phone number',
  link: 'is linked to another of these',
};
const UNKNOWN = ', but the hub has no such id; it is erased in case it arrives';
const NOTHING = [
  'No aggregate or body mentions this person.',
  'The hub does not search by name. If you know of an order or the like, give it with --aggregate.',
];

/** As `--aggregate` takes it. */
export function refText({ kind, source, externalId }: Ref): string {
  return `${AGGREGATE_NAMES[kind]}:${source}:${externalId}`;
}

export function foundNothing({ result }: RunView): boolean {
  const { aggregates, deliveries, actions } = result as Erased;
  return aggregates.length + deliveries.length + actions === 0;
}

/** What an erasure took, or would take. */
export function erasedLines(run: RunView): string[] {
  if (foundNothing(run)) return NOTHING;
  const { aggregates, deliveries, flows, actions } = run.result as Erased;
  const { dryRun } = run.options as { dryRun: boolean };
  const amounts = [
    aggregates.length > 0 && counted(aggregates.length, 'aggregate'),
    deliveries.length > 0 && counted(deliveries.length, 'body', 'bodies'),
    flows.length > 0 && `the notes of ${counted(flows.length, 'flow')}`,
    actions > 0 && counted(actions, "operator's note", "operators' notes"),
  ].filter(Boolean);
  const rows = [
    ...aggregates.map((found) => [
      refText(found),
      FOUND_BY[found.foundBy] + (found.isKnown ? '' : UNKNOWN),
    ]),
    ...deliveries.map(({ id, source, eventType, state }) => [
      `body ${id}`,
      `${eventType ?? 'a delivery'} from ${source}, ${state}`,
    ]),
    ...flows.map((id) => [`flow ${id}`]),
  ];
  return [
    `${dryRun ? 'Would erase' : 'Erased'} ${amounts.join(', ')}${rows.length > 0 ? ':' : '.'}`,
    ...(rows.length > 0 ? [table(rows.map((row) => ['', ...row]))] : []),
    ...(aggregates.length > 0 ? ['Only personal details go. Ids, amounts and statuses stay.'] : []),
  ];
}
