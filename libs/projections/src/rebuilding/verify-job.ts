import { checkpointOf, type Job, type Run } from '#event-sourcing/runtime';
import type { Position } from '#event-store';
import { messageOf, TransientError } from '#platform';
import { Generation } from '../generation';
import type { DocumentRow } from '../projections.schema';
import { buildJob, type Site } from './build-job';
import { type Difference, differenceOf } from './difference';

const CHUNK_DOCUMENTS = 500;
const LISTED_DIFFERENCES = 100;

export interface Verified {
  /** Where the live projection stood at the start. */
  lastEvent: Position | null;
  /** The stream up to which it has compared. */
  after: string;
  compared: number;
  different: number;
  /** The first of them. */
  differences: Difference[];
}

/**
 * Builds up to where the live projection stood at the start, so a live document can be ahead of its
 * fresh twin but never rightly behind. One that is ahead is held against its stream folded as far.
 */
export function verifyJob(site: Site, run: Run<object, Verified>): Job<Verified> {
  const { store, database, projection } = site;
  const fresh = new Generation(store, projection, run.id);

  async function compare(
    stream: string,
    live?: DocumentRow,
    twin?: DocumentRow,
  ): Promise<Difference | undefined> {
    if (live && live.revision <= (twin?.revision ?? -1))
      return differenceOf(projection, stream, live, twin);
    try {
      // One that is gone is held against the whole stream, whose reports may all be withdrawn.
      const folded = await fresh.refold(stream, live?.revision);
      return differenceOf(projection, stream, live, fresh.rowOf(stream, folded));
    } catch (error) {
      if (error instanceof TransientError) throw error;
      return { stream, problem: `cannot be folded: ${messageOf(error)}`, fields: [] };
    }
  }

  return {
    ...buildJob(site, run),
    lastEvent: run.result.lastEvent,
    async conclude(before) {
      const { streams, liveRows, twins } = await database.use(async (session) => {
        const live = Generation.live(
          store,
          projection,
          await checkpointOf(session, projection.name),
        );
        const next = `SELECT stream FROM documents WHERE generation = ? AND stream > ?
                      ORDER BY stream LIMIT ${CHUNK_DOCUMENTS}`;
        const streams = await session.query<{ stream: string }>(
          `SELECT stream FROM (${next}) AS live UNION SELECT stream FROM (${next}) AS fresh
           ORDER BY stream LIMIT ${CHUNK_DOCUMENTS}`,
          [live.name, before.after, fresh.name, before.after],
        );
        return {
          streams,
          liveRows: await live.load(session, streams),
          twins: await fresh.load(session, streams),
        };
      });
      const compared = await Promise.all(
        streams.map(({ stream }) => compare(stream, liveRows.get(stream), twins.get(stream))),
      );
      const found = compared.filter((each) => each !== undefined);
      const result = {
        ...before,
        after: streams.at(-1)?.stream ?? before.after,
        compared: before.compared + streams.length,
        different: before.different + found.length,
        differences: [...before.differences, ...found].slice(0, LISTED_DIFFERENCES),
      };
      return () => Promise.resolve({ result, isDone: streams.length < CHUNK_DOCUMENTS });
    },
  };
}
