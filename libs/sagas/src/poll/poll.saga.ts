import { attention, plus, run, wait } from '../model/plan';
import type { Saga } from '../model/saga';
import type { Tasks } from '../model/task';
import { PollSettings, type Pulled, pullerPort } from './puller';

interface PollMemory {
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

  onResult: (memory, { result }, { now }) => afterPage(memory, result as Pulled<unknown>, now),

  onRetry(memory, { source }) {
    if (!memory.round) return { ...memory, endedAt: LONG_AGO };
    // A provider's own cursor may have lapsed while the flow waited for a person.
    const cursor = pullerPort.connect({ source }).rewind?.(memory.cursor) ?? memory.round;
    return { ...memory, cursor };
  },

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
    const round = puller.begin(memory.cursor, { now, startedAt, wasOff: false, settings });
    if (puller.mustRecord(round)) return undefined;
    let pulled: Pulled<unknown> = { cursor: round, isOver: false };
    for (let page = 0; page < QUIET_PAGES; page++) {
      pulled = await puller.pull(tools, pulled.cursor);
      if (puller.mustRecord(pulled.cursor)) break;
      if (pulled.isOver) return plus(tools.now(), settings.every);
    }
    // Reading the round again would not do: the provider may no longer list what it just did.
    return { memory: afterPage({ round, wasOff: false }, pulled, tools.now()) };
  },
};

function afterPage(
  memory: PollMemory,
  { cursor, isOver }: Pulled<unknown>,
  now: string,
): PollMemory {
  return isOver ? { cursor, endedAt: now, wasOff: memory.wasOff } : { ...memory, cursor };
}

export const pollTasks: Tasks<PollSettings> = {
  pull: {
    patient: true,
    perform: (tools, cursor) => pullerPort.connect(tools).pull(tools, cursor),
  },
};
