import { capture } from './capture/capture';
import type { FlowDefinition } from './definition';
import { fulfilment } from './fulfilment/fulfilment';

export const flowDefinitions: readonly FlowDefinition[] = [
  // In alphabetical order.
  capture,
  fulfilment,
];
