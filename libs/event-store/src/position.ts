import { ForeignPosition, type Position } from './event-store';

/** `address` is the store's own number for the place. The id's tail ties it to one log. */
export function positionOf(address: number | bigint, eventId: string): Position {
  return `${address}.${eventId.slice(-12)}`;
}

export function addressOf(position: Position): bigint {
  const address = /^(\d{1,18})\.[0-9a-f]{12}$/.exec(position)?.[1];
  if (address === undefined) throw new ForeignPosition(position);
  return BigInt(address);
}

/** For two positions of one log. */
export function isAfter(position: Position, other: Position): boolean {
  return addressOf(position) > addressOf(other);
}
