import { randomUUID } from 'node:crypto';
import { causedBy } from '#event-store';
import { log, messageOf } from '#platform';
import type { CallingTask } from '../calls/provider-line';
import { isClockStopped } from '../clock';
import type { Flow } from '../model/flow';
import { msUntilDue } from './timers';
import { toolsFor } from './toolbox';
import type { Turn } from './turn';

/** What an unrecorded turn has learnt, and the flow that it began with. */
export interface Findings {
  from: Flow;
  memory: unknown;
}

/**
 * Lets a waiting flow whose timer is due do its work without a step. It gives the time to put the
 * timer off to, or what the ordinary turn must record. If the timers table is lost, the flow is
 * merely due again.
 */
export async function takeUnrecordedTurn({
  saga,
  stream,
}: Turn): Promise<string | Findings | undefined> {
  const { definition, services } = saga;
  const last = definition.runUnrecorded && (await services.flows.last(stream));
  if (!last) return undefined;
  const { flow } = last.data;
  if (flow.state !== 'waiting' || isClockStopped(flow) || msUntilDue(saga, flow) > 0)
    return undefined;

  const caller: CallingTask = {
    key: randomUUID(),
    beforeEffect: () => Promise.reject(new Error('An unrecorded turn must not write')),
    attempted: () => undefined,
  };
  const tools = toolsFor(
    saga,
    flow,
    { id: caller.key, unconfirmedAttempts: 0 },
    caller,
    causedBy(last),
  );
  // The ordinary turn that follows meets the same error, and records it.
  const outcome = await definition.runUnrecorded?.(tools, flow).catch((error: unknown) => {
    log.debug({ flow: flow.id, fault: messageOf(error) }, 'An unrecorded turn failed');
    return undefined;
  });
  return typeof outcome === 'object' ? { from: flow, memory: outcome.memory } : outcome;
}
