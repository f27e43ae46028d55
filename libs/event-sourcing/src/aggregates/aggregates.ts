import { Injectable } from '@nestjs/common';
import type { Command } from '@nestjs/cqrs';
import type { Cause } from '#event-store';
import { quote } from '#platform';
import { Problem } from '#platform/runtime';
import type { Aggregate, Origin, Report } from '../model/aggregate';

export interface Recorded {
  eventId: string;
  type: string;
  /** The aggregate is, so what brought the report holds details that must not be kept. */
  isErased?: true;
}

type ReportClass = new (report: Report, origin: Origin, cause: Cause) => Command<Recorded>;

/** The aggregates whose modules are loaded, by kind. */
@Injectable()
export class Aggregates {
  private readonly registered = new Map<string, [Aggregate, ReportClass]>();

  register(aggregate: Aggregate, command: ReportClass): void {
    this.registered.set(aggregate.kind, [aggregate, command]);
  }

  ofKind(kind: string): Aggregate {
    return this.entryFor(kind)[0];
  }

  reportCommand(report: Report, origin: Origin, cause: Cause): Command<Recorded> {
    const [, Reporting] = this.entryFor(report.kind);
    return new Reporting(report, origin, cause);
  }

  private entryFor(kind: string): [Aggregate, ReportClass] {
    const entry = this.registered.get(kind);
    if (!entry) throw new Problem(404, `There are no ${quote(kind)}`);
    return entry;
  }
}
