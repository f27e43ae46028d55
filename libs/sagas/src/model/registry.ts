import { bol } from './bol/bol';
import { capture } from './capture/capture';
import { conversions } from './conversions/conversions';
import type { FlowDefinition } from './definition';
import { details } from './details/details';
import { dunning } from './dunning/dunning';
import { escrow } from './escrow/escrow';
import { fulfilment } from './fulfilment/fulfilment';
import { poll } from './poll/poll';

export const flowDefinitions: readonly FlowDefinition[] = [
  // In alphabetical order.
  bol,
  capture,
  conversions,
  details,
  dunning,
  escrow,
  fulfilment,
  poll,
];
