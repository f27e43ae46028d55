import type { FullView, Ref, Statuses } from '#event-sourcing';
import type { Cause } from '#event-store';
import { shortDigest } from '#platform';
import { HeldBack } from '../calls/limits';
import type { CallingTask } from '../calls/provider-line';
import { readClock } from '../clock';
import type { ConfiguredSaga } from '../configured-saga';
import { KeepDocument } from '../documents';
import { flowStream } from '../flow-events';
import { type Flow, flowId, isActing, type TaskState } from '../model/flow';
import { noHttp } from '../model/port';
import type { Tools } from '../model/task';

export function toolsFor(
  saga: ConfiguredSaga,
  flow: Flow,
  task: Pick<TaskState, 'id' | 'unconfirmedAttempts'>,
  caller: CallingTask,
  cause: Cause,
): Tools {
  const { source, settings, line } = saga;
  const { key, subject, memory } = flow;
  const { aggregates, commands, inbox, config } = saga.services;
  const now = (): string => new Date().toISOString();
  return {
    source,
    settings,
    key,
    memory,
    inDoubt: task.unconfirmedAttempts > 0,
    now,
    publicUrl: config.http.publicUrl,
    http: line?.httpFor(caller) ?? noHttp(source.name),
    view: <View extends Statuses>(ref: Ref) =>
      saga.viewOf(ref) as Promise<FullView<View> | undefined>,
    keep: (bytes, access) =>
      commands.execute(new KeepDocument(source, subject as Ref, bytes, access, cause)),
    deliver: (delivery) => inbox.keep(source, delivery),

    async yieldTo(name) {
      const { links, flows } = saga.services;
      for (const { to } of subject ? await links.everMade(subject) : []) {
        if (to.source !== source.name) continue;
        const other = await flows.last(flowStream(flowId(name, to.source, to.externalId)));
        if (other && isActing(other.data.flow, readClock(other.data.flow).time))
          throw new HeldBack(`Waiting for ${other.data.flow.id} to finish its call`);
      }
    },
    async report(report) {
      const from = { source: source.name, provider: source.provider.name };
      const origin = { ...from, key: `${task.id}:${shortDigest(report)}`, receivedAt: now() };
      await commands.execute(aggregates.reportCommand(report, origin, cause));
    },
    async command(Command) {
      await caller.beforeEffect({ isRepeatable: true });
      const at = readClock(flow).time;
      await commands.execute(new Command({ ref: subject as Ref, key: task.id, at, cause }));
    },
  };
}
