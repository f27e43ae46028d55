import type { Aggregate } from './aggregate';
import { order } from './order/order';
import { shipment } from './shipment/shipment';

export const aggregates: readonly Aggregate[] = [order, shipment];
