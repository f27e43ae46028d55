import type { Position, StoredEvent } from '#event-store';
import { TransientError } from '#platform';
import type { Session } from '#platform/runtime';
import type { Consumer } from './consumer';
import { type Checkpoint, CheckpointRow, ParkedRow, type RunRow } from './consumers.schema';
import { consumerOf } from './runs/job';

export const START: Checkpoint = {
  position: null,
  lastEvent: null,
  events: 0,
  epoch: 0,
  version: null,
};

/** Nothing has failed: the runner drops its batch and reads the checkpoint again. */
export class CheckpointMoved extends TransientError {
  constructor() {
    super('The checkpoint was moved');
  }
}

export function checkpointAfter(
  checkpoint: Checkpoint,
  events: StoredEvent[],
  position: Position | null,
): Checkpoint {
  const lastEvent = events.at(-1)?.position ?? checkpoint.lastEvent;
  return { ...checkpoint, position, lastEvent, events: checkpoint.events + events.length };
}

export function isOutdated(
  { version = 1 }: Pick<Consumer, 'version'>,
  checkpoint: CheckpointRow | null | undefined,
): boolean {
  return (checkpoint?.version ?? version) !== version;
}

export function checkpointOf(session: Session, consumer: string): Promise<CheckpointRow | null> {
  return session.manager.findOneBy(CheckpointRow, { consumer });
}

/** Holds a consumer still until this transaction ends, and voids any batch that it has in hand. */
export async function interrupt(session: Session, consumer: string): Promise<CheckpointRow> {
  await session.query(
    `INSERT INTO checkpoints (consumer, epoch) VALUES (?, 1)
     ON CONFLICT (consumer) DO UPDATE SET epoch = checkpoints.epoch + 1`,
    [consumer],
  );
  return session.manager.findOneByOrFail(CheckpointRow, { consumer });
}

/** Gives an interrupted consumer a run's data, its place in the log and its parked events. */
export async function takeOver(
  { manager }: Session,
  consumer: string,
  run: Pick<RunRow, 'id'>,
  { position, lastEvent, events, version }: Checkpoint,
): Promise<void> {
  const taken = { position, lastEvent, events, version, generation: run.id, fault: null };
  await manager.update(CheckpointRow, { consumer }, taken);
  await manager.delete(ParkedRow, { consumer });
  await manager.update(ParkedRow, { consumer: consumerOf(run) }, { consumer });
}

/** For a stream that has been replayed whole. */
export async function unpark(session: Session, consumer: string, stream: string): Promise<void> {
  await session.manager.delete(ParkedRow, { consumer, stream });
}
