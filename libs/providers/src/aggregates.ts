import { appointment } from '#appointment';
import { deal } from '#deal';
import { escrow } from '#escrow';
import type { Aggregate } from '#event-sourcing';
import { order } from '#order';
import { shipment } from '#shipment';
import { subscription } from '#subscription';

export const aggregates: readonly Aggregate[] = [
  order,
  shipment,
  appointment,
  subscription,
  deal,
  escrow,
];
