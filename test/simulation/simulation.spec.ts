// The stories, the webhooks' delays and the faults all come from one seed. Timing does not, so the
// oracle asserts only what must hold however things interleave. See docs/testing.md.
import { LOGS, type LogService } from '../services/logs';
import { callsOf, flowPath } from '../support/rig';
import { range } from '../support/traffic';
import {
  type Published,
  repeatedEffects,
  unfoundedReleases,
  unfoundedWrites,
  WRITES,
} from './grounds';
import { isRead, type Journal, now } from './journal';
import { unfitFlows } from './outcomes';
import { miscountedRefunds, wasLastRefundMade } from './refunds';
import { tell } from './stories';
import { type Flow, World } from './world';

const SEEDS = (process.env.SIMULATION_SEEDS ?? '1').split(',').map(Number);
const ROUNDS = Number(process.env.SIMULATION_ROUNDS ?? 3);
const STORIES_A_ROUND = 64;
const MOST_REPORTED = 5;

async function shipmentEvents(world: World): Promise<Published[]> {
  return (await world.hub.list('/feed'))
    .filter(({ type, data }) => type.startsWith('tributary.shipment.') && data.source !== 'bulk')
    .map(({ type, data }) => ({
      name: type.split('.')[2],
      part: data.externalId,
      releasedAt: Date.parse(data.reported?.release?.releasedAt),
    }));
}

async function account(world: World, journal: Journal, flows: Flow[]): Promise<string[]> {
  const lines = journal.timeline();
  for (const { id } of flows) {
    const { steps } = await world.hub.get(flowPath(id));
    const told = steps.map(
      (step) =>
        `  ${step.at.slice(14, 23)} ${step.kind} [${callsOf({ steps: [step] })}] ${step.state}: ${step.reason}`,
    );
    lines.push(id, ...told);
  }
  return lines.map((line) => `  ${line}`);
}

/** Waits for rest, and fails with the whole account of the first stories that went wrong. */
async function judge(world: World, retriedAt = -Infinity): Promise<Flow[]> {
  const [all, published] = [await world.rest(), await shipmentEvents(world)];
  const reports: string[] = [];
  for (const journal of world.journals.values()) {
    const isOwn = (id: string) => world.journalOf(id) === journal;
    const flows = all.filter(({ subject }) => isOwn(subject.externalId));
    const feed = published.filter(({ part }) => isOwn(part));
    const effects = world.providers.simulators[journal.source].effects.filter(({ id }) =>
      isOwn(id),
    );
    const view =
      journal.has('approved', 'paid') &&
      (await world.hub.view('orders', journal.source, journal.id));
    const findings = [
      ...(view ? miscountedRefunds(journal, view) : []),
      ...unfoundedWrites(journal),
      ...repeatedEffects(journal, effects),
      ...unfoundedReleases(journal, feed, world.workerStarts),
      ...unfitFlows(journal, flows, feed, retriedAt),
    ];
    if (findings.length === 0) continue;
    const details = reports.length < MOST_REPORTED ? await account(world, journal, flows) : [];
    reports.push(
      [`${journal.id} (${journal.story}): ${findings.join('; ')}`, ...details].join('\n'),
    );
  }
  if (reports.length > 0)
    throw new Error(
      `${reports.length} stories of seed ${world.seed} went wrong\n${reports.join('\n')}`,
    );
  return all;
}

function tally(names: string[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const name of names.sort()) counts[name] = (counts[name] ?? 0) + 1;
  return counts;
}

describe.each(LOGS.filter(({ name }) => name !== 'EventStoreDB'))('on $name', (log) => {
  let service: LogService;
  let world: World;
  beforeAll(async () => {
    service = await log.start();
  });
  afterEach(() => world.stop());
  afterAll(() => service?.remove());

  it.each(SEEDS)(
    'pays what is due, once, and nothing else, with seed %d',
    async (seed) => {
      world = new World(seed);
      await world.start(await service.fresh());
      for (const round of range(ROUNDS)) {
        const numbers = range(STORIES_A_ROUND, round * STORIES_A_ROUND);
        const upset = world.upsets[round % world.upsets.length]!;
        await upset(() => Promise.all(numbers.map((number) => tell(world, number))));
      }
      const stopped = (await judge(world)).filter(({ state }) => state === 'needs_attention');

      // A retry must get past a refusal, and must not bring back a request that has lapsed.
      world.providers.hasFaults = false;
      const retriedAt = now();
      for (const { id, subject, flow, inDoubt } of stopped) {
        // As the manual says, the operator looks at the provider before sending a refund again.
        const isMade =
          flow === 'refund' && inDoubt && wasLastRefundMade(world.journalOf(subject.externalId));
        const verb = isMade ? 'resolve' : 'retry';
        await world.ask(verb, subject.externalId, `${flowPath(id)}/${verb}`);
      }
      const flows = await judge(world, retriedAt);
      expect(await world.hub.list('/parked')).toEqual([]);
      expect(await world.hub.list('/deliveries?state=parked')).toEqual([]);

      const journals = [...world.journals.values()];
      const calls = journals.flatMap((journal) => journal.calls).filter((call) => !isRead(call));
      const writes = tally(calls.map(({ operation }) => operation));
      // A run in which the hub never made one of its writes says nothing of that write.
      expect(Object.keys(writes)).toEqual(WRITES);
      if (process.env.SIMULATION_SEEDS) {
        const webhooks = journals.flatMap(({ facts }) => facts).length;
        const requests = journals.flatMap((journal) => journal.requests).length;
        const ends = tally(flows.map(({ flow, state }) => `${flow} ${state}`));
        const figures = { stories: journals.length, webhooks, requests, writes, ends };
        process.stderr.write(`${log.name}, seed ${seed}: ${JSON.stringify(figures)}\n`);
      }
    },
    600_000 + ROUNDS * 120_000,
  );
});
