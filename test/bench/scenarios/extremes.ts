import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../../services/free-port';
import { atMost, medians, rates, table } from '../measure';
import { Server } from '../servers';

const WARM_UP = 3000;
const LONG_STREAM = 10_000;
const TIMERS = 100_000;
const IDLE_SECONDS = 30;

/** What a command costs on a young aggregate, and on one with a long history. */
export async function longStream(): Promise<void> {
  const hub = await Server.hub();
  await rates(hub, { from: 0, count: WARM_UP }, true);
  const perShipment = 1_000_000;
  let events = 0;
  const add = (count: number) =>
    rates(hub, { from: perShipment + (events += count) - count, count, perShipment }, true);
  const cost = async () => 1000 / medians([await add(300), await add(300), await add(300)]).applied;

  const young = await cost();
  await add(LONG_STREAM - events);
  const old = await cost();
  await hub.stop();
  await hub.start();
  const cold = 1000 / (await add(1)).applied;
  await hub.remove();
  table('One aggregate', [
    ['ms a command, first 900', young],
    [`ms a command, after ${LONG_STREAM}`, old],
    ['ms for the first one after a restart', cold],
    atMost('After / first', old / young, 1.25),
  ]);
}

/** Each scheduled shipment starts a flow that waits for its date. Nothing is called. */
export async function idle(): Promise<void> {
  const api = { baseUrl: `http://127.0.0.1:${await freePort()}`, key: 'never-used' };
  const hub = await Server.hub({}, { api, flows: { fulfilment: {} } });
  const add = async (from: number, count: number) =>
    (await rates(hub, { from, count, perShipment: 1 }, true)).applied;
  await add(0, WARM_UP);
  const first = await add(WARM_UP, 5000);
  await add(WARM_UP + 5000, TIMERS - WARM_UP - 5000);
  const last = await add(TIMERS, 5000);

  // Lets the garbage of the load be collected first.
  await sleep(60_000);
  const before = hub.cpuSeconds;
  await sleep(IDLE_SECONDS * 1000);
  const percent = ((hub.cpuSeconds - before) / IDLE_SECONDS) * 100;
  const megabytes = hub.peakMegabytes;
  await hub.remove();
  table(`${TIMERS} waiting timers`, [
    ['flows started a second, at first', first],
    ['flows started a second, at the end', last],
    ['peak resident memory, MB', megabytes],
    atMost('Idle, % of a core', percent, 2),
  ]);
}
