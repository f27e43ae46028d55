export const FLOW_STATES = ['waiting', 'running', 'done', 'cancelled', 'needs_attention'] as const;
export type FlowState = (typeof FLOW_STATES)[number];

/** What a flow should be doing now. `reason` is a sentence for an operator. */
export interface Plan {
  state: FlowState;
  reason: string;
  /** When to plan again, if nothing happens before. */
  until?: string;
  /** A plan with the same name and input goes on with the same task. */
  task?: { name: string; input: unknown };
  /** The views show that the task in hand, which is stuck in doubt, took effect. */
  endsDoubt?: boolean;
}

export function wait(reason: string, until?: string): Plan {
  return { state: 'waiting', reason, until };
}

export function run(reason: string, name: string, input: unknown = null): Plan {
  return { state: 'running', reason, task: { name, input } };
}

export function done(reason: string): Plan {
  return { state: 'done', reason };
}

export function cancelled(reason: string): Plan {
  return { state: 'cancelled', reason };
}

export function attention(reason: string, until?: string): Plan {
  return { state: 'needs_attention', reason, until };
}

const LAST_TIME = Date.parse('9999-12-31T23:59:59.999Z');

/** Times are compared as text, which holds only for years of four digits. */
export function plus(time: string, ms: number): string {
  return new Date(Math.min(Date.parse(time) + ms, LAST_TIME)).toISOString();
}
