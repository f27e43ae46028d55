import { order, type OrderView, type Ref } from '#domain';
import {
  DzbuildApi,
  type DzbuildSettings,
  NeedsPerson,
  type Purchase,
  purchaseId,
  SHOPIPIXEL_BATCH,
  ShopipixelApi,
  ShopipixelConversions,
  type ShopipixelSettings,
} from '#providers';
import { plus } from '../plan';
import type { Task, Tools } from '../task';

export type ReceiverSettings = DzbuildSettings | ShopipixelSettings;

/** It is stored with the flow's steps, so the customer's data is read only when it is sent. */
export interface Sale extends Pick<Purchase, 'source' | 'orderId' | 'paidAt' | 'value'> {
  /** No request for it left before this. */
  readyAt: string;
}

const CLOCK_MARGIN_MS = 5 * 60_000;

export function orderIn(key: string): Ref {
  const at = key.indexOf(':');
  return { kind: order.kind, source: key.slice(0, at), externalId: key.slice(at + 1) };
}

async function purchaseOf(tools: Tools, sale: Sale): Promise<Purchase & Sale> {
  const ref = { kind: order.kind, source: sale.source, externalId: sale.orderId };
  const view = await tools.view<OrderView>(ref);
  if (!view) throw new NeedsPerson('The order is not in the log');
  return { ...sale, number: view.number, customer: view.customer, lines: view.lines };
}

async function sendBatch(tools: Tools<ShopipixelSettings>, sales: Sale[]): Promise<unknown[]> {
  const { settings } = tools.source;
  const { lookUpAfter } = settings.flows.conversions ?? new ShopipixelConversions();
  const api = new ShopipixelApi(tools.http, settings);
  const purchases = await Promise.all(sales.map((sale) => purchaseOf(tools, sale)));

  // An earlier request may have been taken, too long ago for ShopiPixel to know a repeat.
  const late = purchases.filter(({ readyAt }) => plus(readyAt, lookUpAfter) <= tools.now());
  const [from] = late.map(({ paidAt }) => plus(paidAt, -CLOCK_MARGIN_MS)).sort();
  const known = from ? await api.purchasesSince(from) : new Set<string>();

  const unsent = purchases.filter((purchase) => !known.has(purchaseId(purchase)));
  const faults = unsent.length > 0 ? await api.send(unsent) : [];
  return purchases.map((purchase) => faults[unsent.indexOf(purchase)] ?? null);
}

export const conversionsTasks: Record<string, Task<ReceiverSettings>> = {
  send_to_shopipixel: { batch: SHOPIPIXEL_BATCH, patient: true, performAll: sendBatch },
  send_to_dzbuild: {
    patient: true,
    async perform(tools: Tools<DzbuildSettings>, sale: Sale) {
      const api = new DzbuildApi(tools.http, tools.source.settings);
      await api.sendPurchase(await purchaseOf(tools, sale), tools.now());
    },
  },
};
