import type { Aggregate } from './aggregate';
import { appointment } from './appointment/appointment';
import { deal } from './deal/deal';
import { escrow } from './escrow/escrow';
import { order } from './order/order';
import { shipment } from './shipment/shipment';
import { subscription } from './subscription/subscription';

export const aggregates: readonly Aggregate[] = [
  order,
  shipment,
  appointment,
  subscription,
  deal,
  escrow,
];

export const KINDS = aggregates.map(({ kind }) => kind);
