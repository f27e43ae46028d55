import { setTimeout as sleep } from 'node:timers/promises';
import type { Behind, Examination, Finding } from '#operations';
import { HubClient } from './client';
import { NEEDS_ATTENTION, type Options, print } from './options';
import { counted, plain } from './terminal';

const LISTED_FINDINGS = 100;
const POLL_MS = 250;

export interface DoctorOptions extends Options {
  /** In seconds. */
  patience: number;
}

type Place = { after?: string; upTo?: string };

export async function doctor(options: DoctorOptions): Promise<void> {
  const hub = new HubClient(options);
  const stalled = new Map<string, Behind>();
  const listed = new Map<string, Finding>();
  let [events, deliveries, unlisted] = [0, 0, 0];
  for (let place: Place | undefined = {}; place;) {
    const page = await settled(hub, place, stalled, options.patience * 1000);
    events += page.events;
    deliveries += page.deliveries;
    for (const each of page.behind) {
      const first = stalled.get(each.consumer) ?? { ...each, events: 0 };
      stalled.set(each.consumer, { ...first, events: first.events + each.events });
    }
    for (const finding of page.findings) {
      const key = `${finding.stream} ${finding.problem}`;
      if (listed.has(key) || listed.size < LISTED_FINDINGS) listed.set(key, finding);
      else unlisted++;
    }
    place = page.next && page.upTo ? { after: page.next, upTo: page.upTo } : undefined;
  }

  const findings = [...[...stalled.values()].map(stalledFinding), ...listed.values()];
  const checked = `Checked ${counted(events, 'event')} and ${counted(deliveries, 'delivery', 'deliveries')}`;
  const lines = [
    findings.length === 0
      ? `${checked}. Nothing is missing.`
      : `${checked}, and found ${counted(findings.length + unlisted, 'problem')}:`,
    ...findings.flatMap(({ stream, problem, repair }) => [
      `  ${stream} ${problem}`,
      `    To repair: ${repair}`,
    ]),
    ...(unlisted > 0
      ? [`  and ${unlisted} more. \`tributary rebuild --all\` repairs every view.`]
      : []),
  ];
  print(options, { events, deliveries, findings, unlisted }, lines.map(plain).join('\n'));
  if (findings.length > 0) process.exitCode = NEEDS_ATTENTION;
}

/** A consumer that is behind and moving is only busy, so the page is asked for again. */
async function settled(
  hub: HubClient,
  { after, upTo }: Place,
  stalled: Map<string, Behind>,
  patienceMs: number,
): Promise<Examination> {
  for (let [seen, movedAt] = ['', 0]; ; await sleep(POLL_MS)) {
    const page = await hub.get<Examination>('/doctor', { after, upTo });
    upTo = page.upTo ?? undefined;
    const awaited = page.behind.filter(({ consumer }) => !stalled.has(consumer));
    const now = awaited.map(({ consumer, checkpoint }) => `${consumer} ${checkpoint}`).join();
    if (now !== seen) [seen, movedAt] = [now, performance.now()];
    if (awaited.length === 0 || performance.now() - movedAt > patienceMs) return page;
  }
}

function stalledFinding({ consumer, events, firstStream, fault }: Behind): Finding {
  return {
    stream: firstStream,
    problem: `is where ${consumer} stands still, with ${counted(events, 'event')} to go${fault ? `: ${fault}` : ''}`,
    repair: fault
      ? 'remove that cause; `tributary status` shows when it has gone on'
      : 'tributary serve --role worker',
  };
}
