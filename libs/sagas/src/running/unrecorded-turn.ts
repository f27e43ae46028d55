import { randomUUID } from 'node:crypto';
import type { Caller } from '#calls';
import { causedBy } from '#event-store';
import { log, messageOf } from '#kernel';
import { isClockStopped } from '../clock';
import { msUntilDue } from './timers';
import { toolsFor } from './toolbox';
import type { Turn } from './turn';

/**
 * Lets a waiting flow whose timer is due do its work without a step, and gives the time to put the
 * timer off to. If the timers table is lost, the flow is merely due again.
 */
export async function takeQuietTurn({ lane, stream }: Turn): Promise<string | undefined> {
  const { definition, services } = lane;
  const last = definition.quietly && (await services.flows.last(stream));
  if (!last) return undefined;
  const { flow } = last.data;
  if (flow.state !== 'waiting' || isClockStopped(flow) || msUntilDue(lane, flow) > 0)
    return undefined;

  const caller: Caller = {
    key: randomUUID(),
    beforeEffect: () => Promise.reject(new Error('A quiet turn must not write')),
    attempted: () => undefined,
  };
  const tools = toolsFor(lane, flow, { id: caller.key, doubts: 0 }, caller, causedBy(last));
  // The ordinary turn that follows meets the same fault, and records it.
  return definition.quietly?.(tools, flow).catch((error: unknown) => {
    log.debug({ flow: flow.id, fault: messageOf(error) }, 'A quiet turn failed');
    return undefined;
  });
}
