// What a run that translates again has found, in a bounded size.
import type { DeliveryDifference } from './differences';
import type { Setup } from './setups';

const SAMPLES = 50;
const SAMPLE_FIELDS = 30;
const SAMPLE_REPORTS = 10;
const KINDS_OF_CHANGE = 200;

export interface Retranslated {
  /** The adapter's version and the settings at the start. */
  setup: Setup | undefined;
  compared: number;
  /** Those that it had to pass over, since an erasure or retention has removed their bodies. */
  withoutBody: number;
  different: number;
  /** For each kind of change, the number of deliveries that have it. */
  changes: Record<string, number>;
  /** The first of them. */
  differences: DeliveryDifference[];
}

export interface Finding {
  changes: string[];
  hasNoBody?: true;
  /** Lost where the run had corrected the delivery before a crash. */
  difference?: DeliveryDifference;
}

export function withFinding(
  result: Retranslated,
  { changes, difference, hasNoBody }: Finding,
): Retranslated {
  if (hasNoBody) return { ...result, withoutBody: result.withoutBody + 1 };
  if (changes.length === 0) return { ...result, compared: result.compared + 1 };
  const counts = new Map(Object.entries(result.changes));
  for (const change of changes) {
    if (counts.has(change) || counts.size < KINDS_OF_CHANGE)
      counts.set(change, (counts.get(change) ?? 0) + 1);
  }
  const sample = difference && result.differences.length < SAMPLES ? [shortened(difference)] : [];
  return {
    ...result,
    compared: result.compared + 1,
    different: result.different + 1,
    changes: Object.fromEntries(counts),
    differences: [...result.differences, ...sample],
  };
}

function shortened(difference: DeliveryDifference): DeliveryDifference {
  const reports = difference.reports
    .slice(0, SAMPLE_REPORTS)
    .map((report) => ({ ...report, fields: report.fields.slice(0, SAMPLE_FIELDS) }));
  return { ...difference, reports };
}
