// The truth of one story, and what the hub must have known of it, or could have, at each moment.

/** Milliseconds since 1970. It never steps, and is fine enough to order what this process sees. */
export const now = () => performance.timeOrigin + performance.now();

/** A change at a provider. Each is announced by one webhook. */
export interface Fact {
  name: string;
  /** The id of what changed: the story's own, or that of a shipment, a parcel or a hold. */
  part: string;
  /** The reads that show it. */
  shownBy: string[];
  at: number;
  /** When its webhook first left, and when the hub first answered 200. */
  sentAt: number;
  ackedAt: number;
  /** Of an order's refund: its minor units, and whether a call of the hub's made it. */
  amount?: number;
  isOurs?: boolean;
}

/** A call of the hub's, as it arrived. Reads that showed nothing are left out. */
export interface ProviderCall {
  operation: string;
  part: string;
  at: number;
  /** The hold of a void, or the condition of a fulfilment. */
  detail?: string;
  fault?: string;
  /** Of an order's refund, in minor units. */
  amount?: number;
}

/** A user's or an operator's request that the hub accepted, at some time between the two. */
export interface Request {
  name: string;
  part: string;
  sentAt: number;
  answeredAt: number;
  /** Of an order's refund, unless it asks for all that is left. */
  amount?: number;
}

export const isRead = ({ operation }: { operation: string }) => operation.startsWith('read');

export class Journal {
  readonly facts: Fact[] = [];
  readonly calls: ProviderCall[] = [];
  readonly requests: Request[] = [];
  /** The orders and deliveries that are linked to its escrow, or a linked order's parcels. */
  readonly goods: { part: string; isLinked: boolean }[] = [];
  /** How many conditions its escrow has. */
  conditions = 0;
  /** Somebody has captured it in the provider's own system. */
  wasCapturedThere = false;
  /** Its shipments that are due in a month. */
  readonly postdated = new Set<string>();
  /** How many calls about it have arrived. */
  arrivals = 0;
  /** The hub hears of it only from a replay. */
  isHistory = false;
  /** While set, its provider answers every call about it with a 500. */
  isUnavailable = false;

  constructor(
    readonly id: string,
    readonly story: string,
    readonly source: string,
  ) {}

  all(...names: string[]): Fact[] {
    return this.facts.filter(({ name }) => names.includes(name));
  }

  has(...names: string[]): boolean {
    return this.all(...names).length > 0;
  }

  asked(...names: string[]): Request[] {
    return this.requests.filter(({ name }) => names.includes(name));
  }

  /** In order, for the report of a failure. */
  timeline(): string[] {
    const clock = (at: number) => (at < Infinity ? new Date(at).toISOString().slice(14, 23) : '–');
    const lines = [
      ...this.facts.map(({ name, part, at, sentAt, ackedAt, amount = '' }) => ({
        at,
        text: `${part} ${name} ${amount} (sent ${clock(sentAt)}, acknowledged ${clock(ackedAt)})`,
      })),
      ...this.calls.map(({ operation, part, at, amount = '', detail = amount, fault = '' }) => ({
        at,
        text: `hub calls ${operation} ${part} ${detail} ${fault}`.trimEnd(),
      })),
      ...this.requests.map(({ name, part, sentAt, answeredAt, amount = '' }) => ({
        at: sentAt,
        text: `user asks ${name} ${part} ${amount} (accepted ${clock(answeredAt)})`,
      })),
    ];
    return lines.sort((a, b) => a.at - b.at).map(({ at, text }) => `${clock(at)} ${text}`);
  }
}

/**
 * The hub's knowledge as one of its writes arrived. It lies between two bounds: what it had
 * acknowledged before its last read, with what that read showed, and all that had been sent to it.
 * A write is judged by the lower bound for what speaks against it, and by the upper for its grounds.
 */
export class Moment {
  /** When its last read arrived. */
  readonly readAt: number;

  constructor(
    readonly journal: Journal,
    readonly write: ProviderCall,
    private readonly reads: string[],
  ) {
    this.readAt = Math.max(...reads.map((operation) => this.lastCall(operation)));
  }

  /** Whether it has made this read since it last made this write. */
  hasRead(operation: string): boolean {
    return this.lastCall(operation) > this.lastCall(this.write.operation);
  }

  known(...names: string[]): Fact[] {
    return this.journal.all(...names).filter((fact) => this.isKnown(fact));
  }

  knows(...names: string[]): boolean {
    return this.known(...names).length > 0;
  }

  happened(...names: string[]): Fact[] {
    return this.journal.all(...names).filter(({ at }) => at < this.write.at);
  }

  /** Every status that the hub may hold of a part that no read shows. */
  possible(part: string, statuses: string[]): string[] {
    const facts = this.journal.all(...statuses).filter((fact) => fact.part === part);
    const newest = facts.findLastIndex((fact) => this.isKnown(fact));
    const sent = facts.slice(Math.max(newest, 0)).filter(({ sentAt }) => sentAt < this.write.at);
    return [...(newest < 0 ? ['unknown'] : []), ...sent.map(({ name }) => name)];
  }

  asked(...names: string[]): Request[] {
    return this.journal
      .asked(...names)
      .filter(({ part, sentAt }) => part === this.write.part && sentAt < this.write.at);
  }

  /** Whether a request for this write stands: its caller could see all of `contrary`, and kept to it. */
  isAskedFor(contrary: (Fact | undefined)[], rival = ''): boolean {
    const overruled = this.asked(rival).filter(({ answeredAt }) => answeredAt < this.readAt);
    return this.asked(this.write.operation).some(
      (request) =>
        overruled.every(({ sentAt }) => sentAt < request.answeredAt) &&
        contrary.every((fact) => !fact || this.couldSee(request, fact)),
    );
  }

  couldSee({ answeredAt }: Request, { at, sentAt, shownBy }: Fact): boolean {
    const shows = (call: ProviderCall) =>
      shownBy.includes(call.operation) && at < call.at && call.at < answeredAt;
    return sentAt < answeredAt || this.journal.calls.some(shows);
  }

  private isKnown({ at, ackedAt, shownBy }: Fact): boolean {
    const isShown = this.reads.some((read) => shownBy.includes(read) && at < this.lastCall(read));
    return isShown || ackedAt < this.readAt;
  }

  private lastCall(operation: string): number {
    const { part, at } = this.write;
    const isIt = (call: ProviderCall) =>
      call.operation === operation && call.part === part && call.at < at;
    return this.journal.calls.findLast(isIt)?.at ?? -Infinity;
  }
}

export const SHIPMENT = ['scheduled', 'skipped', 'cancelled', 'shipped'];
export const SHIPPING = ['shipped', 'shipping cancelled'];
export const GOODS = ['waiting', 'under way', 'delivered', 'partial', 'returned', 'called off'];
export const SUBSCRIPTION = ['past due', 'active', 'ended'];

/** The newest of `facts` about each part. */
export function statusesIn(facts: Fact[]): Map<string, string> {
  return new Map(facts.map(({ part, name }) => [part, name]));
}

/** Whether there is at least one, and all are among `wanted`. */
export function areAll(statuses: Iterable<string>, ...wanted: string[]): boolean {
  const all = [...statuses];
  return all.length > 0 && all.every((status) => wanted.includes(status));
}
