// What intake tells those who count, over `node:diagnostics_channel`. It holds no sender's text.
import { channel } from 'node:diagnostics_channel';

export const WEBHOOK_OUTCOMES = ['stored', 'duplicate', 'ping', 'refused', 'unavailable'] as const;

export interface WebhookAnswered {
  /** `null` for any name that isn't configured. */
  source: string | null;
  outcome: (typeof WEBHOOK_OUTCOMES)[number];
  seconds: number;
}

export interface RequestRefused {
  source: string | null;
  status: number;
  reason: string;
}

export const webhookAnswered = channel('tributary:webhook-answered');
export const requestRefused = channel('tributary:request-refused');
