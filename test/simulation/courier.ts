import { setTimeout as sleep } from 'node:timers/promises';
import type { Hub } from '../support/hub';
import { type Fact, now } from './journal';
import type { Random } from './random';

/** Most webhooks are prompt. A few are so late that only a read can tell the hub in time. */
const MOST_DELAYS_MS = [20, 20, 20, 20, 20, 200, 200, 700, 700, 3000];

interface Webhook {
  source: string;
  body: object;
  headers?: Record<string, string>;
  fact: Fact;
}

/** Delivers every webhook in the end: late, out of order, and some of them twice. */
export class Courier {
  underWay = 0;
  isStopped = false;

  constructor(private readonly hub: () => Hub) {}

  carry(webhook: Webhook, random: Random): void {
    for (let copies = random.chance(0.15) ? 2 : 1; copies > 0; copies--)
      void this.deliver(webhook, random.below(random.pick(MOST_DELAYS_MS)));
  }

  private async deliver({ source, body, headers, fact }: Webhook, delayMs: number): Promise<void> {
    this.underWay++;
    await sleep(delayMs);
    while (!this.isStopped) {
      fact.sentAt = Math.min(fact.sentAt, now());
      const sending = this.hub().send(source, body, { headers });
      if ((await sending.catch(() => undefined))?.status === 200) {
        fact.ackedAt = Math.min(fact.ackedAt, now());
        break;
      }
      await sleep(300 + (delayMs % 300));
    }
    this.underWay--;
  }
}
