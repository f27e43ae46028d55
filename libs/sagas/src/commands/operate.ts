import { randomUUID } from 'node:crypto';
import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { newChain } from '#event-store';
import { Refused } from '#platform';
import type { Caller } from '#platform/runtime';
import { readClock } from '../clock';
import { flowStream } from '../flow-events';
import { FlowStore } from '../flow-store';
import { acceptingCorrections, type Flow, hasEnded, reopened, type TaskState } from '../model/flow';
import { noSuchFlow } from '../queries';
import { Sagas } from '../sagas';
import { type Accepted, accepted, withKey } from './accepting';

export type Operation = 'retried' | 'cancelled' | 'resolved';

export class OperateFlow extends Command<Accepted> {
  constructor(
    readonly id: string,
    readonly operation: Operation,
    readonly caller: Caller & { note?: string },
  ) {
    super();
  }
}

@CommandHandler(OperateFlow)
export class OperateFlowHandler implements ICommandHandler<OperateFlow> {
  constructor(
    private readonly sagas: Sagas,
    private readonly flows: FlowStore,
  ) {}

  async execute({ id, operation, caller }: OperateFlow): Promise<Accepted> {
    const { by, note } = caller;
    const loaded = await this.flows.change(flowStream(id), async (held) => {
      if (!held) throw noSuchFlow();
      const requests = withKey(held, caller, operation);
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
    const saga = await this.sagas.switchedOn(flow.flow, flow.source);
    const situation = await saga.situate(reopened(saga.definition, flow));
    const { memory: before } = situation.flow;
    const memory = saga.definition.onRetry?.(before, situation.context) ?? before;
    const task = flow.task && afresh(flow.task, situation.context.now);
    const answered = { isClosed: false, voidedRequest: null, setAside: [] };
    const rehearsed = saga.isDryRun ? flow.rehearsed : [];
    const accepting = acceptingCorrections(flow, situation.context);
    return saga.plan(situation, { ...answered, ...accepting, memory, task, rehearsed });
  }
}

/** A request in doubt keeps its idempotency key, so that the provider can know it again. */
function afresh({ rehearsal, isAlarming, ...task }: TaskState, now: string): TaskState {
  const settled = task.unconfirmedAttempts === 0 && {
    notBefore: now,
    idempotencyKey: randomUUID(),
  };
  return {
    ...task,
    ...settled,
    failures: 0,
    unconfirmedAttempts: 0,
    lastError: null,
    isStuck: false,
  };
}

/** Needs no plan, so it also works on a flow that is switched off. */
function close(flow: Flow, operation: Operation, by: string): Flow {
  if (hasEnded(flow)) throw new Refused('flow_ended', `The flow is ${flow.state} already`);
  if (operation === 'resolved' && flow.state !== 'needs_attention') throw needsNoAttention(flow);
  const { task } = flow;
  // Before `sending`, the attempt will find that its claim is gone.
  if (
    task &&
    task.unconfirmedAttempts > 0 &&
    !task.isStuck &&
    (flow.dueAt ?? '') > readClock(flow).time
  )
    throw new Refused('call_in_progress', 'The provider may be acting on a request. Wait for it.');
  const [state, verb] =
    operation === 'resolved' ? ['done', 'Resolved'] : ['cancelled', 'Cancelled'];
  const ended = { state: state as Flow['state'], reason: `${verb} by ${by}` };
  return { ...flow, ...ended, task: null, dueAt: null, isClosed: true };
}

function needsNoAttention({ state }: Flow): Refused {
  return new Refused('flow_needs_no_attention', `The flow is ${state}`);
}
