// Every published amount has an `amount` and a `currency`. A stored one may have only its `decimal`,
// while no currency is known for it, and is then published as `null`.
import type { TObject } from '@sinclair/typebox';

type Node = Record<string, unknown>;

/** Nothing in these is ours, so nothing in them is taken for an amount. */
const FREE_FORM = ['metadata', 'providerData', 'terms'];

export function publishedFacts(facts: object): object {
  return rewritten(facts, (node) => ('decimal' in node && !('amount' in node) ? null : node));
}

export function publishedFactsSchema(schema: TObject): TObject {
  const required = ['amount', 'currency', 'decimal'];
  return rewritten(schema, (node) =>
    (node.properties as Node | undefined)?.decimal ? { ...node, required } : node,
  );
}

function rewritten<Value>(value: Value, rewrite: (node: Node) => Node | null): Value {
  if (Array.isArray(value)) return value.map((each: unknown) => rewritten(each, rewrite)) as Value;
  if (typeof value !== 'object' || value === null) return value;
  const node: Node = { ...(value as Node) };
  for (const key in node) if (!FREE_FORM.includes(key)) node[key] = rewritten(node[key], rewrite);
  return rewrite(node) as Value;
}
