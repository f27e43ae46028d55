import {
  type Aggregate,
  decide,
  type EventData,
  evolve,
  type FullView,
  type Instance,
  type Report,
  viewOf,
} from '#event-sourcing';
import { aggregates } from '#providers';
import { asJson } from '../running/guard';

/** By `kind/id`. */
export type Views = Record<string, FullView & Record<string, unknown>>;

export function aggregateOf(kind: string): Aggregate {
  const found = aggregates.find((each) => each.kind === kind);
  if (!found) throw new Error(`There are no ${kind}`);
  return found;
}

/** One source's aggregates, in memory. All passes through JSON, as it does in the log. */
export class Folds {
  readonly views: Views = {};
  private readonly instances = new Map<string, Instance>();

  constructor(
    private readonly source: string,
    private readonly provider: string,
  ) {}

  add(report: Report, key: string, receivedAt: string): EventData {
    const { source, provider } = this;
    const aggregate = aggregateOf(report.kind);
    const name = `${report.kind}/${report.externalId}`;
    const before = this.instances.get(name);
    const data = asJson(decide(aggregate, before, report, { source, provider, key, receivedAt }));
    const after = evolve(aggregate, before, data, { version: 0, recordedAt: receivedAt });
    this.instances.set(name, asJson(after));
    this.views[name] = { ...viewOf(aggregate, after) };
    return data;
  }
}
