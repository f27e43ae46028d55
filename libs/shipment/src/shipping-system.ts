import type { Report } from '#event-sourcing';
import { Port } from '#sagas';

export interface Tracking {
  trackingNumber: string;
  carrier?: string;
  shippedAt: string;
}

export interface ShipmentReading {
  calledOffAs: 'cancelled' | 'skipped' | undefined;
  trackingNumber: string | null;
}

/** As a user gives it. */
export type GivenTracking = Omit<Tracking, 'shippedAt'> & Partial<Tracking>;

/** A provider that schedules shipments, and is told when they have left. */
export interface ShippingSystem {
  /** In capitals. */
  carriers(): string[];
  /** `undefined` if the reply doesn't show the shipment's tracking. */
  shipment(id: string): Promise<ShipmentReading | undefined>;
  /** The reports that an order is cancelled or its hold released, if it is. */
  orderEndings(orderId: string): Promise<Report[]>;
  track(id: string, tracking: Tracking): Promise<void>;
  /** What the provider holds once it has taken `tracking`. */
  shipped(id: string, tracking: Tracking): Report;
}

export const shippingSystem = new Port<ShippingSystem>('shipping');
