// How the result of `retranslate` is printed.
import type { RunView } from '#event-sourcing/runtime';
import type { DeliveryDifference, Retranslated, Retranslation } from '#inbox/runtime';
import { counted, plain, table } from './terminal';

const SHOWN_DELIVERIES = 10;

export function retranslatedLines({ subject, options, result }: RunView): string[] {
  const { dryRun } = options as Retranslation;
  const { compared, withoutBody, different, changes, differences } = result as Retranslated;
  const read = `Read ${counted(compared, 'delivery', 'deliveries')} of ${subject} again`;
  const left = `${counted(withoutBody, 'delivery', 'deliveries')} could not be read: an erasure or retention.bodies removed the body.`;
  const unread = withoutBody > 0 ? [left] : [];
  if (different === 0) return [`${read}, and nothing differs.`, ...unread];
  const counts = Object.entries(changes).map(([change, count]) => [count, change]);
  const shown = differences.slice(0, SHOWN_DELIVERIES);
  return [
    `${read}: ${different} ${dryRun ? 'would be corrected' : 'corrected'}.\n`,
    `${table([['DELIVERIES', 'CHANGE'], ...counts])}\n`,
    ...shown.flatMap(linesOf).map(plain),
    ...(different > shown.length ? [`and ${different - shown.length} more`] : []),
    ...unread,
    ...(dryRun ? ['\nNothing was changed. Leave out --dry-run to correct them.'] : []),
  ];
}

function linesOf(difference: DeliveryDifference): string[] {
  const { delivery, eventType, before, after, reason, reports } = difference;
  const state = before === after ? '' : `: ${before} → ${after}${reason ? ` (${reason})` : ''}`;
  return [
    `${delivery} ${eventType ?? ''}${state}`,
    ...reports.flatMap(({ kind, externalId, type, change, fields }) => [
      `  ${kind} ${externalId}: ${type} ${change}`,
      ...fields.map(
        ({ path, before, after }) => `    ${path}: ${before ?? 'absent'} → ${after ?? 'absent'}`,
      ),
    ]),
  ];
}
