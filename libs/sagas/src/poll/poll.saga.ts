import { attention, plus, run, wait } from '../model/plan';
import type { Saga } from '../model/saga';
import type { Tasks } from '../model/task';
import { PollSettings, type Pulled, pullerPort } from './puller';

export interface PollMemory {
  cursor?: unknown;
  /** Within a round, the cursor that it began with. */
  round?: unknown;
  /** When the last round that is in the log ended. */
  endedAt?: string;
  wasOff: boolean;
}

/** How long rounds may go unrecorded. A crash then costs only the reading of this much more. */
const QUIET_MS = 3_600_000;
const QUIET_PAGES = 50;
const LONG_AGO = new Date(0).toISOString();

export const pollSaga: Saga<PollMemory, PollSettings> = {
  name: 'poll',
  listensTo: { switchedOn: true },
  initial: { wasOff: true },
  route: ({ kind }) => (kind === 'switched_on' ? { key: 'all', starts: true } : undefined),

  onEvent: (memory) => ({ ...memory, wasOff: true }),

  observe(memory, { source, settings, now, startedAt }) {
    const { round, endedAt = now, wasOff } = memory;
    if (round || (!wasOff && plus(endedAt, settings.every) > now)) return memory;
    const cursor = pullerPort
      .connect({ source })
      .begin(memory.cursor, { now, startedAt, wasOff, settings });
    return { cursor, round: cursor, wasOff: false };
  },

  onResult(memory, { result }, { now }) {
    const { cursor, isOver } = result as Pulled<unknown>;
    return isOver ? { cursor, endedAt: now, wasOff: memory.wasOff } : { ...memory, cursor };
  },

  onRetry: (memory) =>
    memory.round
      ? // A provider's own cursor may have lapsed while the flow waited for a person.
        { ...memory, cursor: memory.round }
      : { ...memory, endedAt: LONG_AGO },

  plan({ round, cursor, endedAt }, { source, settings, now }) {
    if (round) return run('Polling', 'pull', cursor);
    const nextAt = plus(endedAt ?? now, settings.every);
    const shortfall = cursor ? pullerPort.connect({ source }).shortfall?.(cursor) : undefined;
    if (shortfall?.needsAttention) return attention(shortfall.reason, nextAt);
    const reason = ['Waiting for the next round', shortfall?.reason].filter(Boolean).join(' – ');
    return wait(reason, nextAt);
  },

  async runUnrecorded(tools, { memory, startedAt }) {
    const [puller, settings, now] = [pullerPort.connect(tools), tools.settings, tools.now()];
    if (memory.wasOff || plus(memory.endedAt ?? startedAt, QUIET_MS) <= now) return undefined;
    let cursor = puller.begin(memory.cursor, { now, startedAt, wasOff: false, settings });
    for (let page = 0; page < QUIET_PAGES && !puller.mustRecord(cursor); page++) {
      const pulled = await puller.pull(tools, cursor);
      cursor = pulled.cursor;
      if (pulled.isOver && !puller.mustRecord(cursor)) return plus(tools.now(), settings.every);
    }
    return undefined;
  },
};

export const pollTasks: Tasks<PollSettings> = {
  pull: {
    patient: true,
    perform: (tools, cursor) => pullerPort.connect(tools).pull(tools, cursor),
  },
};
