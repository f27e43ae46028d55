import type { Redactor } from '#event-store';
import { erasedStep, type FlowEvent, flowIn, storedForm } from './flow-events';
import { erasedFlow, pluginErasure } from './model/erasure';
import { ERASED } from './model/personal-text';
import type { ErasureRules, Saga } from './model/saga';

/**
 * For every step but a flow's last, which is the only one that it goes on from. Nothing tells what
 * is personal in the reasons of any other saga than these.
 */
export function flowRedactor(builtIn: readonly Pick<Saga, 'name' | 'erasure'>[]): Redactor {
  return (event) => {
    const flow = flowIn(event);
    const saga = builtIn.find(({ name }) => name === flow.flow);
    const rules: ErasureRules = {
      ...(saga ? saga.erasure : { ...pluginErasure, reason: () => ERASED }),
      memory: () => null,
      input: () => null,
    };
    return storedForm({
      flow: erasedFlow({ ...flow, setAside: [] }, rules),
      step: erasedStep((event.data as FlowEvent).step),
    });
  };
}
