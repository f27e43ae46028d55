import { randomUUID } from 'node:crypto';
import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { streamOf } from '#aggregates';
import { Problem } from '#api';
import { Config } from '#config';
import type { Cause } from '#event-store';
import { type Flow, type FlowRequest, hasEnded, newFlow, type TaskState } from '#flows';
import { quote, Refused } from '#kernel';
import { flowStream } from './flow-events';
import { FlowStore, type Loaded } from './flow-store';
import type { Lane } from './lane';
import { Lanes } from './lanes';
import { noSuchFlow } from './queries';
import { digestOf } from './running/toolbox';

const KEYS_KEPT = 20;

export interface Asker {
  by: string;
  idempotencyKey?: string;
}

export type Accepted = Pick<Flow, 'id' | 'state' | 'reason'>;

/** Hands a user's request to a flow, and starts the flow if its subject has none. */
export class AskFlow extends Command<Accepted> {
  constructor(
    readonly to: Pick<Flow, 'flow' | 'source' | 'key'>,
    readonly request: FlowRequest,
    readonly asker: Asker,
  ) {
    super();
  }
}

@CommandHandler(AskFlow)
class AskFlowHandler implements ICommandHandler<AskFlow> {
  constructor(
    private readonly lanes: Lanes,
    private readonly flows: FlowStore,
    private readonly config: Config,
  ) {}

  async execute({ to, request, asker }: AskFlow): Promise<Accepted> {
    if (!this.config.sources.has(to.source))
      throw new Problem(404, `There is no source named ${quote(to.source)}`);
    const lane = await this.lanes.switchedOn(to.flow, to.source);
    if (!lane.line)
      throw new Refused('api_not_configured', `Source ${quote(to.source)} has no api settings`);

    const loaded = await this.flows.change(lane.streamOf(to.key), async (held) => {
      const before = held ?? (await begin(lane, to.key));
      const requests = withKey(before, asker, request);
      if (!requests) return undefined;
      if (before.isClosed)
        throw new Refused('flow_closed', 'An operator has ended this flow; retry it first');
      const situation = await lane.situate(before);
      const memory = lane.definition.onRequest?.(before.memory, request, situation.context);
      // Asking again is a person's word that a refused task may be tried again.
      const task = before.task?.isStuck && before.task.doubts === 0 ? null : before.task;
      return {
        flow: await lane.plan(situation, { memory: memory ?? before.memory, requests, task }),
        step: { kind: 'requested', detail: request.name, by: asker.by },
        cause: newChain(),
      };
    });
    return accepted(loaded);
  }
}

async function begin(lane: Lane, key: string): Promise<Flow> {
  const { revision: switchRevision = 0 } = (await lane.services.switches.current(lane.name)) ?? {};
  const start = { source: lane.source.name, key, startedAt: new Date().toISOString() };
  const { flow, context } = await lane.situate(
    newFlow(lane.definition, { ...start, switchRevision }),
  );
  if (!flow.subject || !context.view)
    throw new Problem(
      404,
      `Source ${quote(lane.source.name)} has nothing with the id ${quote(key)}`,
    );
  // What came before its start is not news to it, also when the log is read again.
  return { ...flow, heard: { [streamOf(flow.subject)]: context.view.version - 1 } };
}

export type Operation = 'retried' | 'cancelled' | 'resolved';

export class OperateFlow extends Command<Accepted> {
  constructor(
    readonly id: string,
    readonly operation: Operation,
    readonly asker: Asker & { note?: string },
  ) {
    super();
  }
}

@CommandHandler(OperateFlow)
class OperateFlowHandler implements ICommandHandler<OperateFlow> {
  constructor(
    private readonly lanes: Lanes,
    private readonly flows: FlowStore,
  ) {}

  async execute({ id, operation, asker }: OperateFlow): Promise<Accepted> {
    const { by, note } = asker;
    const loaded = await this.flows.change(flowStream(id), async (held) => {
      if (!held) throw noSuchFlow();
      const requests = withKey(held, asker, operation);
      if (!requests) return undefined;
      const before = { ...held, requests };
      const flow =
        operation === 'retried' ? await this.retry(before) : close(before, operation, by);
      return { flow, step: { kind: operation, by, note }, cause: newChain() };
    });
    return accepted(loaded);
  }

  /** The task still reads the provider's state first, and still waits out its last request. */
  private async retry(flow: Flow): Promise<Flow> {
    if (flow.state !== 'needs_attention' && !flow.isClosed) throw needsNoAttention(flow);
    const lane = await this.lanes.switchedOn(flow.flow, flow.source);
    const situation = await lane.situate(flow);
    const memory = lane.definition.onRetry?.(flow.memory, situation.context) ?? flow.memory;
    const task = flow.task && afresh(flow.task, situation.context.now);
    return lane.plan(situation, { memory, task, isClosed: false });
  }
}

function afresh(task: TaskState, now: string): TaskState {
  const notBefore = task.doubts > 0 ? task.notBefore : now;
  return { ...task, notBefore, failures: 0, doubts: 0, fault: null, isStuck: false };
}

/** Needs no plan, so it also works on a flow that is switched off. */
function close(flow: Flow, operation: Operation, by: string): Flow {
  if (hasEnded(flow)) throw new Refused('flow_ended', `The flow is ${flow.state} already`);
  if (operation === 'resolved' && flow.state !== 'needs_attention') throw needsNoAttention(flow);
  const { task } = flow;
  // Before `sending`, the attempt will find that its claim is gone.
  if (task && task.doubts > 0 && !task.isStuck && (flow.dueAt ?? '') > new Date().toISOString())
    throw new Refused('call_in_progress', 'The provider may be acting on a request. Wait for it.');
  const [state, verb] =
    operation === 'resolved' ? ['done', 'Resolved'] : ['cancelled', 'Cancelled'];
  const ended = { state: state as Flow['state'], reason: `${verb} by ${by}` };
  return { ...flow, ...ended, task: null, dueAt: null, isClosed: true };
}

function needsNoAttention({ state }: Flow): Refused {
  return new Refused('flow_needs_no_attention', `The flow is ${state}`);
}

/** The flow's keys with this one added, or nothing if this is a repeat. */
function withKey(
  { requests }: Flow,
  { idempotencyKey: key }: Asker,
  asked: unknown,
): Flow['requests'] | undefined {
  if (key === undefined) return requests;
  const digest = digestOf(asked);
  const earlier = requests.find((each) => each.key === key);
  if (!earlier) return [...requests, { key, digest }].slice(-KEYS_KEPT);
  if (earlier.digest === digest) return undefined;
  throw new Refused('idempotency_key_reused', 'This Idempotency-Key came with another request');
}

function newChain(): Cause {
  return { correlationId: randomUUID(), causationId: null };
}

function accepted(loaded: Loaded | undefined): Accepted {
  const { id, state, reason } = (loaded as Loaded).flow;
  return { id, state, reason };
}

export const commandHandlers = [AskFlowHandler, OperateFlowHandler];
