import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { type EventData, type FullView, isCorrection, type Ref, standingIn } from '#event-sourcing';
import {
  ConsumerHost,
  GetCurrentView,
  GetStatus,
  refOf,
  streamOf,
  type Writes,
} from '#event-sourcing/runtime';
import { EventStore, type StoredEvent } from '#event-store';
import { Translator } from '#inbox/runtime';
import { order, type OrderFacts } from '#order';
import { keyText, TransientError } from '#platform';
import { Database } from '#platform/runtime';
import { appointment, type AppointmentView } from '../../appointment';
import { REFERENCE_LENGTH, tidy } from '../reference';
import { UseRow } from './uses.schema';

const CONSUMER = 'reference-uses';
const LIVE = ['requested', 'scheduled', 'arrived', 'in_progress'];
const CATCH_UP_MS = 2000;
const POLL_MS = 40;

/** An index of the references that appointments carry and the numbers that orders have had. */
@Injectable()
export class Uses {
  constructor(
    private readonly database: Database,
    private readonly store: EventStore,
    private readonly queries: QueryBus,
    private readonly translator: Translator,
    host: ConsumerHost,
  ) {
    const filter = { streamPrefixes: [`${appointment.name}-`, `${order.name}-`] };
    host.register({ name: CONSUMER, filter, handle: (events) => this.index(events) });
  }

  /** Resolves once every delivery stored so far is in the index. Only then does a miss count. */
  async catchUp(): Promise<void> {
    const end = Date.now() + CATCH_UP_MS;
    await this.waitFor((name) => this.translator.consumers.some((each) => each.name === name), end);
    await this.waitFor((name) => name === CONSUMER, end);
  }

  async withoutOrder(sources: string[], references: string[]): Promise<string[]> {
    let left = references;
    for (const source of sources) {
      const found = await this.find(source, 'order', left);
      left = left.filter((reference) => !found.includes(reference));
    }
    return left;
  }

  onOtherAppointments(source: string, references: string[], own: string | null): Promise<string[]> {
    const stream = own && streamOf({ kind: appointment.kind, source, externalId: own });
    return this.find(source, 'live_appointment', references, ['stream <> ?', stream ?? '']);
  }

  /** Whether an appointment that is over has been reported with the reference since `time`. */
  async endedSince(source: string, reference: string, time: string): Promise<boolean> {
    const found = await this.find(
      source,
      'past_appointment',
      [reference],
      ['recorded_at >= ?', time],
    );
    return found.length > 0;
  }

  private async find(
    source: string,
    kind: UseRow['kind'],
    references: string[],
    [condition, value]: [sql: string, value: string] = ['stream <> ?', ''],
  ): Promise<string[]> {
    if (references.length === 0) return [];
    const rows = await this.database.use((session) => {
      const [isWanted, wanted] = session.oneOf('reference', references.map(keyText));
      return session.query<{ reference: string }>(
        `SELECT DISTINCT reference FROM reference_uses
         WHERE source = ? AND kind = ? AND ${isWanted} AND ${condition}`,
        [source, kind, wanted, value],
      );
    });
    return references.filter((each) => rows.some(({ reference }) => reference === keyText(each)));
  }

  /** Under steady traffic no consumer is ever at the head, so it need only pass the present. */
  private async waitFor(isWanted: (name: string) => boolean, end: number): Promise<void> {
    for (const since = Date.now(); ; await sleep(POLL_MS)) {
      const waited = (Date.now() - since) / 1000;
      const { consumers } = await this.queries.execute(new GetStatus());
      const late = consumers.find(
        ({ name, caughtUp, lagSeconds }) => isWanted(name) && !caughtUp && lagSeconds >= waited,
      );
      if (!late) return;
      if (Date.now() > end) throw new TransientError(`The consumer ${late.name} is behind`);
    }
  }

  private async index(events: StoredEvent[]): Promise<Writes> {
    const rows = new Map<string, UseRow>();
    const add = (row: Omit<UseRow, 'reference'>, text: string): void => {
      if (tidy(text).length > REFERENCE_LENGTH) return;
      const reference = keyText(tidy(text));
      rows.set(`${row.stream}\n${reference}`, { ...row, reference });
    };
    const touched = new Map<string, Ref>();
    for (const event of events) {
      const { stream, data, metadata } = event;
      const ref = refOf(event) as Ref;
      const { number } = (data as EventData<OrderFacts>).facts;
      if (ref.kind === appointment.kind || isCorrection(data)) touched.set(stream, ref);
      else if (number)
        add({ stream, source: ref.source, kind: 'order', recordedAt: metadata.recordedAt }, number);
    }
    // Reports come in any order and can be withdrawn, so only the stream knows which count.
    for (const [stream, ref] of touched) {
      for (const [key, row] of rows) if (row.stream === stream) rows.delete(key);
      const view = await this.queries.execute(new GetCurrentView(ref));
      if (!view) continue;
      const about = { stream, source: ref.source, recordedAt: view.recordedAt };
      if (ref.kind === order.kind) {
        for (const { facts } of standingIn(await this.store.readStream(stream))) {
          const { number } = facts as OrderFacts;
          if (number) add({ ...about, kind: 'order' }, number);
        }
      } else {
        const kind = LIVE.includes(view.status) ? 'live_appointment' : 'past_appointment';
        for (const reference of (view as FullView<AppointmentView>).references)
          add({ ...about, kind }, reference);
      }
    }
    return async (session) => {
      const [isTouched, streams] = session.oneOf('stream', [...touched.keys()]);
      await session.query(`DELETE FROM reference_uses WHERE ${isTouched}`, [streams]);
      await session.upsert(UseRow, [...rows.values()]);
    };
  }
}
