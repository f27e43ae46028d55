// For a provider that sends the orders of several stores to one webhook, and doesn't say that their
// ids differ.
import type { Report } from '#event-sourcing';
import type { OrderFacts } from '#order';
import { Optional, quote, SourceSettings, Text } from '#platform';

export class StoresSettings extends SourceSettings {
  /** With it, the orders of every other store have the id `store:order`. */
  @Optional()
  @Text("a store's id (put digits in quotes)")
  mainStore?: string;

  override readingSettings(): Record<string, unknown> {
    return { ...super.readingSettings(), mainStore: this.mainStore };
  }
}

/** Keeps a report off another store's order with the same id. */
export function inItsStore(
  report: Report<OrderFacts>,
  { mainStore }: StoresSettings,
): Report<OrderFacts> {
  const { storeId } = report.facts;
  if (!storeId) return report;
  if (mainStore !== undefined)
    return storeId === mainStore
      ? report
      : { ...report, externalId: `${storeId}:${report.externalId}` };
  const reason =
    `The order ${quote(report.externalId)} is not that of the store ${quote(storeId)}: ` +
    "set the source's mainStore, then run tributary retranslate";
  return { ...report, uniqueWithin: { field: 'storeId', value: storeId, reason } };
}
