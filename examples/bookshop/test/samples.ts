import { readFileSync } from 'node:fs';

const sample = (name: string) => JSON.parse(readFileSync(`samples/${name}.json`, 'utf8'));

export function orderIn(state: string, changed_at: string) {
  const { order, ...envelope } = sample('order');
  return { ...envelope, id: `evt_${state}`, order: { ...order, state, changed_at } };
}

export function paymentIn(state: string) {
  const { payment, ...envelope } = sample('payment');
  return { ...envelope, id: `n_${state}`, payment: { ...payment, state } };
}
