import { hash } from 'node:crypto';
import { MakeRequest, reportCommand } from '#aggregates';
import { type Caller, HeldBack } from '#calls';
import type { FullView, Ref, Request, Statuses } from '#domain';
import type { Cause } from '#event-store';
import { type Flow, flowId, isActing, type TaskState, type Tools } from '#flows';
import { type Http, NeedsPerson } from '#providers';
import { readClock } from '../clock';
import { KeepDocument } from '../documents';
import { flowStream } from '../flow-events';
import type { Lane } from '../lane';

export function digestOf(value: unknown): string {
  return hash('sha256', JSON.stringify(value)).slice(0, 16);
}

export function toolsFor(
  lane: Lane,
  flow: Flow,
  task: Pick<TaskState, 'id' | 'doubts'>,
  caller: Caller,
  cause: Cause,
): Tools {
  const { source, line } = lane;
  const { key, subject, memory } = flow;
  const { commands, inbox, config } = lane.services;
  const now = (): string => new Date().toISOString();
  return {
    source,
    key,
    memory,
    inDoubt: task.doubts > 0,
    now,
    publicUrl: config.http.publicUrl,
    http: line?.httpFor(caller) ?? noHttp(source.name),
    view: <View extends Statuses>(ref: Ref) =>
      lane.viewOf(ref) as Promise<FullView<View> | undefined>,
    keep: (bytes, access) => commands.execute(new KeepDocument(source, bytes, access, cause)),
    deliver: (delivery) => inbox.keep(source, delivery),

    async yieldTo(name) {
      const { links, flows } = lane.services;
      for (const { to } of subject ? await links.everMade(subject) : []) {
        if (to.source !== source.name) continue;
        const other = await flows.last(flowStream(flowId(name, to.source, to.externalId)));
        if (other && isActing(other.data.flow, readClock(other.data.flow).time))
          throw new HeldBack(`Waiting for ${other.data.flow.id} to finish its call`);
      }
    },
    async report(report) {
      const from = { source: source.name, provider: source.provider.name };
      const origin = { ...from, key: `${task.id}:${digestOf(report)}`, receivedAt: now() };
      await commands.execute(reportCommand(report, origin, cause));
    },
    async request(aggregate, externalId, request) {
      const address = { aggregate, source: source.name, externalId };
      await caller.beforeEffect({ isRepeatable: true });
      const made = { key: task.id, at: readClock(flow).time };
      await commands.execute(new MakeRequest(address, request as Request, made, cause));
    },
  };
}

function noHttp(source: string): Http {
  const refuse = (): Promise<never> =>
    Promise.reject(new NeedsPerson(`Source ${source} has no api settings`));
  return { send: refuse, withToken: refuse };
}
