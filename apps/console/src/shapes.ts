// The parts of the API's answers that pages rely on. Whatever else they hold is shown generically.

export type Role = 'read' | 'write' | 'admin';

export interface KeyHolder {
  name: string;
  role: Role;
}

export interface List<Item> {
  data: Item[];
  next: string | null;
}

export interface Ref {
  kind: string;
  source: string;
  externalId: string;
}

export interface View {
  source: string;
  provider: string;
  externalId: string;
  status: string;
  paymentStatus?: string;
  version: number;
  updatedAt: string;
  erasedAt?: string | null;
  [field: string]: unknown;
}

export interface Delivery {
  id: string;
  source: string;
  eventType: string | null;
  receivedAt: string;
  size: number;
  state: string;
  reason: string | null;
  events: { kind: string; externalId: string; eventId: string; type: string }[];
  bodyRemoved?: BodyRemoved;
}

export interface BodyRemoved {
  by: 'erasure' | 'retention';
  at: string;
}

export interface Arrival {
  recordedAt: string;
  delivery: Delivery | null;
  event: {
    id: string;
    type: string;
    time: string;
    sequence: number;
    data: {
      status: string;
      paymentStatus?: string;
      late: boolean;
      reported: object;
      correction?: {
        reason: string;
        withdrawn: string[];
        reports: { time: string; reported: object }[];
      };
    };
  };
}

export interface Arrivals {
  stream: string;
  data: Arrival[];
}

export interface Flow {
  id: string;
  flow: string;
  source: string;
  subject: Ref | null;
  state: string;
  reason: string;
  inDoubt: boolean;
  dueAt: string | null;
  updatedAt: string;
}

export interface Call {
  operation: string;
  method: string;
  path: string | null;
  seconds: number;
  outcome: string;
  message?: string;
  status: number | null;
  code: string | null;
}

export interface Step {
  version: number;
  at: string;
  kind: string;
  detail: string | null;
  by: string | null;
  note: string | null;
  state: string;
  reason: string;
  calls: Call[];
}

export interface FlowHistory extends Flow {
  steps: Step[];
}

export type Outcomes = Record<'applied' | 'passed' | 'pending' | 'parked' | 'dismissed', number>;

export interface Source {
  name: string;
  provider: string;
  flows: string[];
  hasApi: boolean;
  lastDeliveryAt: string | null;
  deliveries: Outcomes;
  outdated: { reason: string; command: string } | null;
}

export interface TrafficPoint extends Outcomes {
  start: string;
  source: string;
}

export interface Count {
  projection: string;
  source: string;
  status: string;
  count: number;
}

export interface Status {
  heldBack: string | null;
  consumers: { name: string; lagSeconds: number; parked: number; fault: string | null }[];
}

export interface Run {
  id: string;
  kind: string;
  subject: string;
  state: string;
  by: string | null;
  startedAt: string;
  events: number;
  total: number;
  secondsLeft: number | null;
  worker: string | null;
  fault: string | null;
  parked: number;
  parkedReason: string | null;
  result: { compared?: number; different?: number; differences?: object[]; sent?: number } | null;
}

export interface DeliveryDifference {
  delivery: string;
  eventType: string | null;
  before: string;
  after: string;
  reason: string | null;
  reports: {
    kind: string;
    externalId: string;
    change: string;
    fields: { path: string; before: string | null; after: string | null }[];
  }[];
}

export interface Retranslation extends Run {
  options: { dryRun: boolean; eventType?: string; from?: string; to?: string };
  result: {
    compared: number;
    /** Absent from the runs of earlier releases. */
    withoutBody?: number;
    different: number;
    changes: Record<string, number>;
    differences: DeliveryDifference[];
  };
}

export interface FoundAggregate extends Ref {
  foundBy: 'request' | 'contact' | 'body' | 'note' | 'link';
  isKnown: boolean;
}

export interface Erased {
  aggregates: FoundAggregate[];
  deliveries: Pick<Delivery, 'id' | 'source' | 'eventType' | 'state'>[];
  flows: string[];
  actions: number;
  progress: {
    stage: 'aggregates' | 'history' | 'bodies' | 'traces';
    done: number;
    total: number;
  } | null;
}

export type ErasureRun = Run & { options: { dryRun: boolean }; result: Erased };

export interface Erasure {
  id: string;
  by: string | null;
  requestedAt: string;
  completedAt: string | null;
  aggregates: Ref[];
}

export interface Trial {
  identity: string;
  state: string;
  reason: string | null;
  reports: { externalId: string; type: string; time: string; reported: object }[];
  views: { kind: string; view: View }[];
}
