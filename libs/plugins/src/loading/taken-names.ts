// The hub's own, for `check`, which starts no module. A test compares them with a running hub's.
import { KINDS } from '#event-sourcing';

const SAGAS = 'bol capture conversions details dunning escrow fulfilment poll refund'.split(' ');
const PROJECTIONS = [...KINDS, 'deliveries', 'flows', 'validations'];
/** A projection's name is also that of its checkpoint. */
const CONSUMERS = /^(translator|stray|links|flow|kafka|reference|destination|body|erasures)(-|$)/;

export function isBuiltInSaga(name: string): boolean {
  return SAGAS.includes(name);
}

export function isBuiltInConsumer(name: string): boolean {
  return PROJECTIONS.includes(name) || CONSUMERS.test(name);
}
