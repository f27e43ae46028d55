import {
  BACKWARDS,
  type Direction,
  END,
  FORWARDS,
  type ReadPosition,
  type RecordedEvent,
  START,
} from '@eventstore/db-client';
import { LRUCache } from 'lru-cache';
import { ForeignPosition, PAGE_BYTES, type Position } from '../event-store';
import { addressOf, positionOf } from '../position';
import { type Connection, GRPC, statusOf, type Visitor } from './connection';
import { sizeOf } from './records';

const LOG_START = 'start';
const MOST_RECORDS_A_CALL = 4096;
/** What a record holds beside its contents. */
const RECORD_BYTES = 500;

export function positionOfRecord({ position, id }: RecordedEvent): Position {
  return positionOf(position?.commit ?? 0, id);
}

/** Finds our events in `$all`, among the server's own records and those of other applications. */
export class LogScanner {
  /**
   * For one of our positions, a later record up to which nothing is ours. Without it an idle hub
   * would read everything that others have written since its last event, on every poll. The record
   * is checked like any position, so a swapped log is still noticed.
   */
  private readonly gaps = new LRUCache<Position, Position>({ max: 16 });
  /** For one of our positions, our next event. Consumers follow each other, so one read serves all. */
  private readonly successors = new LRUCache<Position, RecordedEvent>({
    maxSize: 2 * PAGE_BYTES,
    sizeCalculation: (record) => sizeOf(record) + RECORD_BYTES,
  });

  constructor(
    private readonly connection: Connection,
    private readonly isOurs: (record: RecordedEvent) => boolean,
  ) {}

  /** Shows `visit` our events after `start`, oldest first. It will take about `expected`. */
  async scan(start: Position | null, expected: number, visit: Visitor): Promise<void> {
    let after = start;
    for (let known; after !== null && (known = this.successors.get(after));) {
      if (!visit(known)) return;
      after = positionOfRecord(known);
    }

    let ours = after ?? LOG_START;
    let other: Position | undefined;
    const sort: Visitor = (record) => {
      if (!this.isOurs(record)) {
        other = positionOfRecord(record);
        return true;
      }
      this.successors.set(ours, record);
      [ours, other] = [positionOfRecord(record), undefined];
      return visit(record);
    };

    const gapEnd = this.gaps.get(ours);
    if (!gapEnd || !(await this.readPast(gapEnd, () => true, expected, sort))) {
      this.gaps.delete(ours);
      if (after === null) await this.read(START, FORWARDS, expected, sort);
      else if (!(await this.readPast(after, this.isOurs, expected, sort)))
        throw new ForeignPosition(after);
    }
    if (other) this.gaps.set(ours, other);
  }

  async head(): Promise<Position | null> {
    const gapStarts = new Map([...this.gaps.entries()].map(([start, end]) => [end, start]));
    let head = LOG_START;
    let newest: Position | undefined;
    await this.read(END, BACKWARDS, 1, (record) => {
      const position = positionOfRecord(record);
      newest ??= position;
      const found = this.isOurs(record) ? position : gapStarts.get(position);
      head = found ?? head;
      return found === undefined;
    });
    if (newest && newest !== head) this.gaps.set(head, newest);
    return head === LOG_START ? null : head;
  }

  /** The address of the log's last record, whoever wrote it. */
  async lastAddress(): Promise<bigint> {
    let address = -1n;
    const options = { fromPosition: END, direction: BACKWARDS, maxCount: 1 } as const;
    await this.connection.readAll(options, (record) => {
      address = record.position?.commit ?? address;
      return true;
    });
    return address;
  }

  /** A read starts with the record at its position. False if that isn't the one `from` names. */
  private async readPast(
    from: Position,
    accepts: Visitor,
    expected: number,
    visit: Visitor,
  ): Promise<boolean> {
    const address = addressOf(from);
    let found = false;
    try {
      const fromPosition = { commit: address, prepare: address };
      await this.read(fromPosition, FORWARDS, expected, (record) =>
        found ? visit(record) : (found = positionOfRecord(record) === from && accepts(record)),
      );
    } catch (error) {
      if (found || statusOf(error) !== GRPC.UNKNOWN || !(await this.holdsNoRecord(address)))
        throw error;
    }
    return found;
  }

  /** In calls of growing size: an unbounded one has the server send far more than is taken. */
  private async read(
    start: ReadPosition,
    direction: Direction,
    expected: number,
    visit: Visitor,
  ): Promise<void> {
    let fromPosition = start;
    // Two more: the record that a read starts with, and the one that shows there are further ones.
    for (let maxCount = expected + 2; ; maxCount = Math.min(maxCount * 4, MOST_RECORDS_A_CALL)) {
      const isRepeatFirst = fromPosition !== start && direction === FORWARDS;
      let count = 0;
      let wantsMore = true;
      await this.connection.readAll({ fromPosition, direction, maxCount }, (record) => {
        fromPosition = record.position ?? fromPosition;
        if (++count > 1 || !isRepeatFirst) wantsMore = visit(record);
        return wantsMore;
      });
      if (!wantsMore || count < maxCount) return;
    }
  }

  /** A read reports a bad address like any trouble inside the server. A subscription is exact. */
  private async holdsNoRecord(address: bigint): Promise<boolean> {
    if (address > (await this.lastAddress())) return true;
    return this.connection.trySubscribing(address).then(
      () => false,
      (error) => statusOf(error) === GRPC.INVALID_ARGUMENT,
    );
  }
}
