import type { Source } from '#inbox';
import { NeedsPerson, type Tasks, type Tools } from '#sagas';
import { taskNameFor } from './conversions.saga';
import { order, type OrderView } from './order';
import { type Purchase, purchaseReceiver, type Sale } from './purchase-receiver';

async function purchaseOf(tools: Tools, sale: Sale): Promise<Purchase> {
  const ref = { kind: order.kind, source: sale.source, externalId: sale.orderId };
  const view = await tools.view<OrderView>(ref);
  if (!view) throw new NeedsPerson('The order is not in the log');
  return { ...sale, number: view.number, customer: view.customer, lines: view.lines };
}

async function sendAll(tools: Tools, sales: Sale[]): Promise<(Error | undefined)[]> {
  const purchases = await Promise.all(sales.map((sale) => purchaseOf(tools, sale)));
  return purchaseReceiver.connect(tools).send(purchases, tools.now());
}

async function sendOne(tools: Tools, sale: Sale): Promise<void> {
  const [error] = await sendAll(tools, [sale]);
  if (error) throw error;
}

export function conversionsTasks(source: Source): Tasks {
  const { batch } = purchaseReceiver.connect({ source });
  const sending = batch ? { batch, performAll: sendAll } : { perform: sendOne };
  return { [taskNameFor(source)]: { patient: true, ...sending } };
}
