import { ClusterInfo, MemberInfo } from '@eventstore/db-client/generated/gossip_pb';
import { Empty } from '@eventstore/db-client/generated/shared_pb';
import { messageOf, pause, within } from '#platform';
import { Channel } from './channel';
import type { Settings } from './connection-string';

/** Nodes are named `host:port`. */
export interface Cluster {
  leader: string;
  members: string[];
}

/** Asks all seeds at once, so that a frozen one holds nothing up. */
export async function discover(settings: Settings, signal: AbortSignal): Promise<Cluster> {
  const { seeds, discovery } = settings;
  if (!discovery.isOn) return { leader: seeds[0] ?? '', members: [] };
  for (let attempt = 1; ; attempt++) {
    try {
      return await Promise.any(seeds.map((seed) => askGossip(seed, settings)));
    } catch (error) {
      const reasons = new Set((error as AggregateError).errors.map(messageOf));
      if (attempt >= discovery.attempts || signal.aborted)
        throw new Error(`Failed to discover a leader: ${[...reasons].join('; ')}`);
    }
    await pause(discovery.intervalMs, signal);
  }
}

/** Rejects unless `node` knows a leader that is alive. */
export async function askGossip(node: string, settings: Settings): Promise<Cluster> {
  const channel = new Channel(node, settings);
  try {
    let members: MemberInfo[] = [];
    const call = channel.open('gossip.Gossip/Read', (message) => {
      members = ClusterInfo.deserializeBinary(message).getMembersList();
    });
    call.send(new Empty(), true);
    await within(settings.discovery.timeoutMs, `Gossip with ${node}`, call.ended);
    const leader = members.find(
      (member) => member.getIsAlive() && member.getState() === MemberInfo.VNodeState.LEADER,
    );
    if (!leader) throw new Error(`${node} knows of none`);
    return { leader: nameOf(leader), members: members.map(nameOf) };
  } finally {
    channel.close(new Error('The gossip is over'));
  }
}

function nameOf(member: MemberInfo): string {
  const endPoint = member.getHttpEndPoint();
  return `${endPoint?.getAddress()}:${endPoint?.getPort()}`;
}
