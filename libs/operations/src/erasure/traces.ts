import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { amendResult, RunRow, streamOf } from '#event-sourcing/runtime';
import { deliveryStream } from '#inbox';
import type { DeliveryDifference } from '#inbox/runtime';
import { Config, TransientError } from '#platform';
import { Database, type Session } from '#platform/runtime';
import type { Difference } from '#projections';
import { flowStream } from '#sagas/runtime';
import { Actions } from '../actions';
import type { Erased } from './erasure';

const ERASED_REASON = 'Its reason was removed by an erasure';

/** Of a verification, or of translating again. */
interface Sampled {
  differences: (Difference | DeliveryDifference)[];
}

/** Removes what quotes a person outside their own streams: notes, errors and the samples of runs. */
@Injectable()
export class Traces {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly actions: Actions,
  ) {}

  /**
   * A rebuild or a verification has a copy of the documents, which may be from before the erasure.
   * Translating again may hold such a sample, and store it at any time.
   */
  async assertNoCopyIsMade(projections: string[], { deliveries }: Erased): Promise<void> {
    // No worker takes up the run of a source that has been removed.
    const sources = deliveries
      .map(({ source }) => source)
      .filter((name) => this.config.sources.has(name));
    const run = await this.database.use(({ manager }) =>
      manager.findOneBy(RunRow, [
        { active: true, kind: In(['rebuild', 'verify']), subject: In(projections) },
        { active: true, kind: 'retranslate', subject: In([...new Set(sources)]) },
      ]),
    );
    if (run) throw new TransientError(`Waiting for the ${run.kind} of ${run.subject} to end`);
  }

  async remove({ aggregates, deliveries, flows }: Erased, mentioning: number[]): Promise<void> {
    const targets = new Set([...deliveries.map(({ id }) => id), ...flows]);
    const about = await this.actions.where(({ target }) =>
      targets.has(Object.values(target).join(':')),
    );
    await this.actions.redact([...new Set([...mentioning, ...about])]);

    const streams = new Set([
      ...aggregates.map(streamOf),
      ...deliveries.map(({ id }) => deliveryStream(id)),
      ...flows.map(flowStream),
    ]);
    await this.database.transaction(async (session) => {
      await removeReasons(session, [...streams]);
      await removeSamples(session, streams);
    });
  }
}

async function removeReasons(session: Session, streams: string[]): Promise<void> {
  const [isErased, erased] = session.oneOf('stream', streams);
  await session.query(`UPDATE parked_events SET reason = ? WHERE ${isErased}`, [
    ERASED_REASON,
    erased,
  ]);
}

async function removeSamples(session: Session, streams: Set<string>): Promise<void> {
  const isKept = (sample: Sampled['differences'][number]): boolean =>
    !streams.has('stream' in sample ? sample.stream : deliveryStream(sample.delivery));
  const runs = await session.manager.findBy(RunRow, { kind: In(['verify', 'retranslate']) });
  for (const { id, result } of runs) {
    if ((result as Sampled).differences.every(isKept)) continue;
    await amendResult<Sampled>(session, id, (latest) => ({
      ...latest,
      differences: latest.differences.filter(isKept),
    }));
  }
}
