import {
  countingIn,
  erasedAtIn,
  type EventData,
  evolve,
  type Instance,
  rewritingTypesOf,
} from '#event-sourcing';
import { eventsOf } from '#event-sourcing/runtime';
import type { StoredEvent } from '#event-store';
import { keyText, log } from '#platform';
import type { Projection } from '#projections';
import { type AggregateEvent, aggregateEvent } from '../definitions/aggregate-event';
import type { ProjectionDefinition } from '../definitions/projection-definition';
import { asJson, guarded } from './guard';

/** What is stored, and served, for one aggregate. */
export interface Entry {
  source: string;
  externalId: string;
  status: string;
  document: unknown;
}

const STATUS_LENGTH = 64;

/** A plug-in's projection in the terms of those that the hub keeps. */
export function storedProjection(definition: ProjectionDefinition): Projection<Entry> {
  const { name, version, of: aggregate, initial } = definition;

  function next(before: Entry | undefined, event: AggregateEvent): Entry {
    const { source, externalId } = event;
    return guarded(`the projection ${name}`, () => {
      const document = asJson(definition.apply(asJson(before ? before.document : initial), event));
      const status = asJson(definition.status?.(document) ?? event.status);
      if (typeof status !== 'string' || status.length > STATUS_LENGTH)
        throw new Error(`A status must be text of up to ${STATUS_LENGTH} characters`);
      return { source, externalId, status, document };
    });
  }

  /** As if the reports that a correction withdrew had never come, nor what was erased. */
  function fold(events: StoredEvent[]): Entry | undefined {
    let instance: Instance | undefined;
    return countingIn(aggregate, events).reduce<Entry | undefined>((entry, report) => {
      const data = { ...(events[0]?.data as EventData), ...report };
      instance = evolve(aggregate, instance, data, { version: 0, recordedAt: '' });
      const { status, paymentStatus } = aggregate.view(instance.state);
      const result = { status, paymentStatus };
      try {
        return next(entry, aggregateEvent(report.type, { ...data, result }));
      } catch (error) {
        // Parking the erasure would leave the old document, with the details in it.
        if (!erasedAtIn(events)) throw error;
        log.warn(
          { projection: name, eventId: report.eventId },
          'Projection skipped an erased event',
        );
        return entry;
      }
    }, undefined);
  }

  return {
    name,
    version,
    filter: eventsOf(aggregate.kind),
    apply(entry, { type, data }) {
      // An announcement repeats the report before it, and a correction would not bring it back.
      const event = data as EventData;
      return entry && event.isAnnouncement ? entry : next(entry, aggregateEvent(type, event));
    },
    rewrites: { types: rewritingTypesOf(aggregate), fold },
    labelsOf: ({ source, status }) => ({ source, status: keyText(status) }),
  };
}
