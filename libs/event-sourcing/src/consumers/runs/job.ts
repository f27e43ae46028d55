// A run is a consumer that an operator starts and that ends. Its job says what it does.
import type { Position } from '#event-store';
import type { Session } from '#platform/runtime';
import type { Consumer } from '../consumer';
import { type Checkpoint, RunRow } from '../consumers.schema';

export const RUN_PREFIX = 'run:';

/** Runs in the transaction that stores its result. */
export type Conclusion<Result> = (session: Session) => Promise<{ result: Result; isDone: boolean }>;

export interface Job<Result = object> extends Pick<
  Consumer,
  'filter' | 'open' | 'handle' | 'close'
> {
  /** The last event to read, or `null` for none. Default: up to the end of the log. */
  lastEvent?: Position | null;
  /** It runs only on the instance that runs this consumer. */
  beside?: string;
  /** Called once all is read, and again until it is done. */
  conclude?(result: Result, checkpoint: Checkpoint): Promise<Conclusion<Result>>;
  /** Removes a little of what a done or cancelled run has left. True when nothing remains. */
  tidy?(session: Session, result: Result): Promise<boolean>;
}

export type Run<Options, Result> = RunRow & { options: Options; result: Result };

/** Gives nothing if this instance can't carry the run out. */
export type JobMaker<Options = object, Result = object> = (
  run: Run<Options, Result>,
) => Job<Result> | undefined;

export function consumerOf({ id }: Pick<RunRow, 'id'>): string {
  return RUN_PREFIX + id;
}

export function isRun(consumer: string): boolean {
  return consumer.startsWith(RUN_PREFIX);
}

export async function forgetEndedRuns(session: Session): Promise<void> {
  await session.query(
    `DELETE FROM checkpoints WHERE consumer LIKE '${RUN_PREFIX}%'
     AND consumer NOT IN (SELECT '${RUN_PREFIX}' || id FROM runs WHERE active = TRUE)`,
  );
}

/** Lets a batch add to its run's result, in the transaction that moves the checkpoint. */
export async function amendResult<Result extends object>(
  { manager }: Session,
  id: string,
  amend: (result: Result) => Result,
): Promise<void> {
  const { result } = await manager.findOneByOrFail(RunRow, { id });
  await manager.update(RunRow, id, { result: amend(result as Result) });
}
